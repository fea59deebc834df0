from core.actions import Write
from core.documents import Document
from core.fields import INDEXED_LENGTH
from core.filters import any_of, equals, matches
from core.kinds.links import customers_among

TERMINATED = "terminated"
IN_SERVICE = ("active", "suspended")
CUSTOMER_FACING = any_of(
    [
        equals("category", "CFS", "cfs"),
        equals("@type", "CustomerFacingService"),
        equals("@baseType", "CustomerFacingService"),
    ]
)


def is_revival(write: Write) -> bool:
    was_terminated = write.before is not None and write.before.get("state") == TERMINATED
    return was_terminated and write.after is not None and write.changes("state")


def is_customer_facing(service: Document) -> bool:
    return matches(CUSTOMER_FACING, service)


def customers_of(service: Document) -> list[Document]:
    """The parties in that role; where none has it, all of them."""
    parties = [party for party in service.get("relatedParty", ()) if party.get("id")]
    return customers_among(parties) or parties


def customer_id_of(service: Document) -> str | None:
    return next((party["id"][:INDEXED_LENGTH] for party in customers_of(service)), None)


def down_by(service: Document) -> list[str]:
    """The attributes that say that it does not work."""
    has_failed = service.get("operatingStatus") in ("failed", "stopped")
    return ["state"] * (service.get("state") != "active") + ["operatingStatus"] * has_failed
