from core.actions import Batch, Rule, Write
from core.documents import Document, values_at

STATE_ATTRIBUTES = (
    *("administrativeState", "operationalState", "usageState", "resourceStatus", "lifecycleState"),
    *("alarmStatus", "allocationStatus", "availabilityStatus", "controlStatus", "proceduralStatus"),
    *("standbyStatus", "unknownStatus"),
)
DOWN = {
    "operationalState": ("disable", "disabled"),
    "administrativeState": ("locked",),
    "resourceStatus": ("alarm",),
    "alarmStatus": ("critical", "major", "minor", "alarmOutstanding", "underRepair"),
}


def why_down(resource: Document) -> list[str]:
    """Empty for a resource that is up."""
    return [
        f"{name} is {value}"
        for name, values in DOWN.items()
        for value in values_at(resource, (name,))
        if value in values
    ]


class DownSince(Rule):
    def apply(self, batch: Batch, writes: list[Write]) -> None:
        for write in writes:
            since = getattr(write.entity, "down_since", None) or batch.now
            write.columns["down_since"] = since if why_down(write.document) else None
