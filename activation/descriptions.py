"""Operations and differences in plain sentences, for the admin, the pages and the audit."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from activation import masking, placements, values
from activation.models import Placement, Step
from activation.schemas import COMPLETED, DONE, IN_ERROR, REFUSED, UNKNOWN
from core.documents import Document, decode

ASKED = {"create": "provision", "update": "change", "delete": "remove"}
TONES = {
    "unknown": "warn",
    "not recorded": "warn",
    "not done": "bad",
    "under way": "info",
    "done": "good",
}
NOT_KNOWN, NOT_RECORDED, NOT_DONE, UNDER_WAY, MADE = TONES
UNSEEN = "not known"
QUOTED_ANSWER = re.compile(r"(?:\d{3} )?(\{.*\})")
REASON_NAMES = ("message", "detail", "error_description", "error", "reason", "cause", "title")


class Disagreement(NamedTuple):
    title: str
    ours: Any
    theirs: Any


def asked(monitor: Document) -> str:
    """Completes "asked to … it"."""
    return str(ASKED.get(monitor["operation"], monitor["operation"]))


def word_for(monitor: Document) -> str:
    if monitor["state"] != IN_ERROR:
        return MADE if monitor["state"] == COMPLETED else UNDER_WAY
    return {UNKNOWN: NOT_KNOWN, DONE: NOT_RECORDED}.get(monitor.get("outcome", ""), NOT_DONE)


def message_of(monitor: Document) -> str:
    """With the reason that an answer gives in place of its JSON."""
    message = QUOTED_ANSWER.sub(_reason_in, monitor.get("message", ""))
    return message + "." * bool(message and not message.endswith("."))


def outcome_of(monitor: Document) -> str:
    if word_for(monitor) == NOT_KNOWN:
        return f"{message_of(monitor)} It is not known whether the network has the change."
    if monitor.get("outcome") == REFUSED and monitor.get("response", {}).get("statusCode") == "503":
        return message_of(monitor).replace("did not confirm it:", "did not get it:", 1)
    return message_of(monitor) or "It is being sent to the network."


def progress_of(monitor: Document) -> str:
    return f"The network is asked to {asked(monitor)} it. {message_of(monitor)}"


def _reason_in(found: re.Match[str]) -> str:
    with suppress(ValueError):
        answer = decode(found[1])
        answer = answer["error"] if isinstance(answer.get("error"), dict) else answer
        told = (answer.get(name) for name in REASON_NAMES)
        return next((each for each in told if each and isinstance(each, str)), found[0])
    return found[0]


def headline(placement: Placement) -> str:
    """Quotes no value, so that it suits any reader of the service."""
    if placement.status == Placement.Status.UNKNOWN:
        return "It is not known what the network has: an operation got no clear answer."
    return "This service differs from the network."


def effects_on(placement: Placement, has_service: bool) -> dict[str, str]:
    """What each way of settling it would do."""
    send, accept = "Changes the network to match the inventory.", "Records the network's values."
    if not has_service:
        send = "Removes the service from the network, since the inventory does not have it."
        accept = "Adds the service to the inventory."
    elif placement.held is None:
        send, accept = "Makes the service in the network.", "Records the service as terminated."
    elif placements.unseen(placement):
        accept += " A value that is not known stays as it is, and so does the mark."
    if placement.status == Placement.Status.UNKNOWN:
        return dict.fromkeys(("accept", "vouch"), "Nothing, while it is unknown.") | {"send": send}
    vouch = "Removes the mark, for a change that was made there by hand."
    return {"send": send, "accept": accept, "vouch": vouch}


def disagreements(placement: Placement, service: Document | None) -> list[Disagreement]:
    names = placements.differences(placement, service)
    if names == [placements.LEFT_BEHIND]:
        title = f"its line at {placement.left_behind['name']}"
        return [Disagreement(title, "absent", "perhaps present")]
    if names == [placements.EXISTENCE]:
        sides = (each["state"] if each else "absent" for each in (service, placement.held))
        return [Disagreement("the service", *sides)]
    rows = {name: _side_by_side(name, service or {}, placement.held or {}) for name in names}
    unseen = placements.unseen(placement)
    return [row._replace(theirs=UNSEEN) if name in unseen else row for name, row in rows.items()]


def changes_in(step: Step) -> list[Disagreement]:
    names = values.differing(step.before or {}, step.service, [values.WHOLE_SERVICE])
    return [_side_by_side(name, step.before or {}, step.service) for name in names]


def _side_by_side(name: str, *sides: Document) -> Disagreement:
    """With secrets masked."""
    named = ({"name": values.title_of(name), "value": values.value_of(e, name)} for e in sides)
    return Disagreement(values.title_of(name), *(masking.masked_value(e)["value"] for e in named))
