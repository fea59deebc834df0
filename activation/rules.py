"""What a service that is still on its way to the network already counts for."""

from typing import Any

from activation.models import Operation
from core.actions import Batch, Rule, Write
from core.database import prepared_cursor
from core.documents import Document, decode, quote
from core.errors import Busy


def services_to_be() -> list[Document]:
    """Their unique values are taken, or two could reach the network with the same one."""
    return [decode(each) for each in _of_running("after", "after IS NOT NULL")]


def _of_running(column: str, condition: str, *parameters: Any) -> list[Any]:
    """Plain SQL, since every new service asks."""
    table = Operation._meta.db_table
    with prepared_cursor() as cursor:
        cursor.execute(f"SELECT {column} FROM {table} WHERE is_running AND {condition}", parameters)
        return [value for (value,) in cursor.fetchall()]


class NotBeingActivated(Rule):
    """For services. One may be patched during an operation, but not made or deleted beside it."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        by_id = {w.document["id"]: w for w in writes if w.before is None or w.after is None}
        for id in _of_running("service_id", "service_id = ANY(%s)", list(by_id)) if by_id else ():
            by_id[id].refuse(Busy(f"service {quote(id)} has an activation in progress"))
