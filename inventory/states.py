from core.actions import Write
from core.documents import Document
from core.filters import any_of, equals, matches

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
