from catalog.json_schemas import StoredSchemas
from catalog.models import JsonSchema
from core.actions import Batch, Rule, Write
from core.database.locks import lock
from core.documents import quote
from core.errors import Duplicate, InUse, Invalid


class UsableSchemas(Rule):
    """Every stored schema compiles, with those that it refers to, under a location of its own."""

    def begin(self) -> None:
        lock("catalog")

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        others = JsonSchema.objects.exclude(public_id__in=[w.document["id"] for w in writes])
        kept = {
            each["location"]: each["schema"] for each in others.values_list("document", flat=True)
        }
        stored = StoredSchemas(dict(kept))
        written = [write for write in writes if write.after]
        for write in written:
            location = write.document["location"]
            if location in stored.schemas:
                write.refuse(Duplicate(f"a schema is stored under {quote(location)}", "location"))
            stored.schemas[location] = write.document["schema"]
        for write in written:
            if cause := _fault(stored, write.document["location"]):
                write.refuse(Invalid(f"is not a usable JSON Schema: {cause}", "schema"))
        if not any(write.errors for write in writes):
            for location in kept:
                if cause := _fault(stored, location):
                    writes[0].refuse(InUse(f"the schema {quote(location)} would break: {cause}"))


def _fault(stored: StoredSchemas, location: str) -> str | None:
    try:
        stored.validator(location)
    except ValueError as error:
        return str(error)
    return None
