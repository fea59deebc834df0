"""An erasure's record in words, for the command and the admin."""

from core.documents import Document
from core.kinds import KINDS

TITLES = {
    "monitor": "Monitors, which lose their requests and answers",
    "operation": "Operations, which lose their exchanges with the network",
    "secret": "Secret values",
    "delivery": "Deliveries, which lose the listener's answers",
    "storedReply": "Replies that are stored for repeated requests",
    "finding": "Findings of the audit",
    "job": "Imports and exports, which lose their files and reports",
    "signIn": "The party's own sign-ins, which are deleted",
}
IDS_SHOWN = 20


def touched(record: Document) -> list[tuple[str, str]]:
    """Each sort of thing, with its number, and for entities their first ids."""
    rows = []
    for name in sorted(
        record["counts"], key=[*(n for n in KINDS if n not in TITLES), *TITLES].index
    ):
        count, ids = record["counts"][name], [each["id"] for each in record.get(name, [])]
        listed = f": {', '.join(ids[:IDS_SHOWN])}{', …' * (count > IDS_SHOWN)}" if ids else ""
        rows.append((TITLES.get(name) or _title_of(name), f"{count:,}{listed}"))
    return rows


def _title_of(kind_name: str) -> str:
    return (
        f"{str(KINDS[kind_name].model._meta.verbose_name_plural).capitalize()}, with their history"
    )
