"""Whose a job or a monitor is. It quotes what its maker may see, and one user's tokens differ.

So the mark of an identity provider's user also has the roles and the party that it was made with.
"""

from hashlib import sha256

from core.actors.actor import Claims
from core.filters import NOTHING, Filter, any_of, equals
from core.filters.tree import Compare, Operand, Operator

OWNER = "@owner"


def mark_of(user_id: int | None, standing: Claims | None) -> str:
    if standing is None:
        return str(user_id or "")
    roles = "".join(f"{role}," for role in standing["roles"])
    return f"{user_id}:{roles}:{_disguised(standing['party'])}"


def own_rows(user_id: int | None, standing: Claims | None) -> Filter:
    """Those that the user made with no other roles and party than these."""
    if user_id is None:
        return NOTHING
    plain = equals(OWNER, str(user_id))
    if standing is None:
        return plain
    roles = "|".join(f"{role}," for role in standing["roles"])
    pattern = f"^{user_id}:({roles})*:({_disguised(standing['party'])})?$"
    return any_of([plain, Compare((OWNER,), Operator.REGEX, (Operand(pattern),))])


def _disguised(party: str) -> str:
    return party and sha256(party.encode()).hexdigest()[:32]
