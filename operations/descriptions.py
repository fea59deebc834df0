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
IN_USE = (
    "Left, since they are still in use: services that served the party."
    " Erase again when they have ended"
)
IDS_SHOWN = 20


def touched(record: Document) -> list[tuple[str, str]]:
    """Each sort of thing, with its number, and for entities their first ids."""
    rows = []
    for name in sorted(
        record["counts"], key=[*(n for n in KINDS if n not in TITLES), *TITLES].index
    ):
        counted = _counted(record["counts"][name], record.get(name, []))
        rows.append((TITLES.get(name) or _title_of(name), counted))
    if in_use := record.get("inUse"):
        rows.append((IN_USE, _counted(len(in_use), in_use)))
    return rows


def _counted(count: int, references: list[Document]) -> str:
    ids = ", ".join(each["id"] for each in references[:IDS_SHOWN])
    return f"{count:,}" + (f": {ids}{', …' * (count > IDS_SHOWN)}" if ids else "")


def _title_of(kind_name: str) -> str:
    return (
        f"{str(KINDS[kind_name].model._meta.verbose_name_plural).capitalize()}, with their history"
    )
