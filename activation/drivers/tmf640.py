"""Hands the service to another TMF640 server, and follows its monitor."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from requests.utils import parse_header_links

from activation import secrets, values
from activation.drivers import peer_ids
from activation.drivers.base import (
    GONE,
    Absent,
    Confirmed,
    Driver,
    Found,
    Outcome,
    Reading,
    Refused,
    Retry,
    Unknown,
    Waiting,
    Work,
    json_in,
    reason_in,
    state_named,
    unless_success,
)
from activation.drivers.peer_ids import characteristics_of, id_in_address, id_of
from activation.models import Target, Verb
from activation.schemas import REFUSED
from core.documents import Document, encode, objects_at, parse, same, values_at
from core.errors import Cancelled, DomainError, NotRecorded
from core.outbound import NoAnswer, Reply, Unreachable, check_url
from core.outbound.addresses import target_allow_list
from inventory.conformance import CHARACTERISTICS

ACCEPTED = 202
NOT_TAKEN = 503
UNREADABLE = (403, 405, 501)
HELD = ("serviceSpecification.id", "place", "supportingResource", "supportingService")
# With these, another Trunkline says that its own network may have made the change.
NO_REFUSALS = (str(NotRecorded.code), str(Cancelled.code))
LOST = Waiting({"is_lost": True}, "The answer was lost. Looking for the service there.")


def _merge_patch(before: Any, after: Any) -> Any:
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return after
    names = (name for name in before | after if not same(before.get(name), after.get(name)))
    changes = {name: _merge_patch(before.get(name), after.get(name)) for name in names}
    # Of a reference to another target, a peer may keep only what the patch says.
    return after | changes if "id" in changes else changes


def _patch(work: Work) -> Document:
    sides = (peer_ids.with_remote_ids(work, each) for each in (work.before or {}, work.service))
    patch: Document = _merge_patch(*sides)
    return patch


def _confirmed(work: Work, theirs: Any, id: str) -> Confirmed:
    """With the characteristics that the far side added or altered."""
    ours = characteristics_of(work.service)
    told = peer_ids.shown_of(work, theirs)
    assigned = {name: value for name, value in told.items() if not same(value, ours.get(name))}
    state = state_named(theirs.get("state")) if isinstance(theirs, dict) else None
    return Confirmed(assigned, remote_id=_worth_keeping(work, id), state=state)


def _worth_keeping(work: Work, id: str) -> str:
    """That a peer has our id for a service tells nothing of it, unless it made that service."""
    return id if work.before is None or id != work.service["id"] else ""


def _monitor_in(reply: Reply) -> str:
    links = [link["url"] for link in parse_header_links(reply.headers.get("Link", ""))]
    named = [*links, reply.headers.get("Location", ""), *values_at(json_in(reply), ("href",))]
    return next((url for url in named if isinstance(url, str) and "monitor/" in url), "")


def _id_told_by(monitor: Any) -> str:
    for body in values_at(monitor, ("response", "body")):
        with suppress(DomainError):
            if id := id_of(parse(body) if isinstance(body, str) else body):
                return id
    return next(map(id_in_address, values_at(monitor, ("sourceHref",))), "")


def _create(work: Work) -> Outcome:
    """A peer that assigns ids would make a second service of a second request."""
    is_repeatable = peer_ids.keeps_our_ids(work)
    if work.was_interrupted and not is_repeatable:
        return LOST
    body = encode(peer_ids.with_remote_ids(work, work.service))
    try:
        reply = work.request("POST", peer_ids.collection_url(work), body=body)
    except NoAnswer as error:
        if is_repeatable or isinstance(error, Unreachable):
            raise
        return LOST
    if reply.status >= 500 and reply.status != NOT_TAKEN and not is_repeatable:
        return LOST
    in_the_body = id_of(json_in(reply)) if reply.status != ACCEPTED else ""
    return _judged(work, reply, in_the_body or id_in_address(reply.headers.get("Location")))


def _change(work: Work, id: str) -> Outcome | None:
    """None if the peer has nothing under that id."""
    url = peer_ids.service_url(work, id)
    if work.verb == Verb.DELETE:
        reply = work.request("DELETE", url)
        return None if reply.status in GONE else _judged(work, reply, id)
    patch = _patch(work)
    if CHARACTERISTICS in patch and (lacking := _secrets_lacking(work)):
        # The patch replaces the array, and the peer may have assigned a secret that it masks.
        if not isinstance(masked := _masked_entries(work, url, lacking), list):
            return masked
        patch |= {CHARACTERISTICS: [*(patch[CHARACTERISTICS] or ()), *masked]} if masked else {}
    headers = {"Content-Type": "application/merge-patch+json"}
    reply = work.request("PATCH", url, headers, encode(patch))
    return None if reply.status in GONE else _judged(work, reply, id)


def _masked_entries(work: Work, url: str, names: list[str]) -> list[Document] | Retry | None:
    """None if the peer has no such service."""
    try:
        reply = work.request("GET", url)
    except NoAnswer as error:
        return Retry(f"reading it first failed: {error}", may_have_arrived=False)
    if reply.status in GONE:
        return None
    if not (reply.is_success or reply.status in UNREADABLE):
        reason = f"reading it first got {reason_in(reply, work.secrets)}"
        return Retry(reason, reply.retry_after, may_have_arrived=False)
    theirs = (
        e for _, e in objects_at(json_in(reply), (CHARACTERISTICS,)) if e.get("name") in names
    )
    return [e for e in theirs if e.get("value") is None or secrets.is_masked(e["value"])]


def _secrets_lacking(work: Work) -> list[str]:
    services = work.before, work.service, work.last_known
    held = [values_at(each, (CHARACTERISTICS, "name")) for each in services]
    return [name for name in work.marked.names if not any(name in own for own in held)]


def _judged(work: Work, reply: Reply, id: str) -> Outcome:
    if failure := unless_success(reply, work.secrets):
        is_unsure = any(str(c) in NO_REFUSALS for c in values_at(json_in(reply), ("code",)))
        return Unknown(reason_in(reply, work.secrets)) if is_unsure else failure
    if reply.status != ACCEPTED:
        return _confirmed(work, json_in(reply), id)
    if not (named := _monitor_in(reply)):
        return LOST if work.verb == Verb.CREATE else Unknown("202 names no monitor")
    # The far side may write its hrefs under a public address that is not the one we call.
    monitor_id = named.rstrip("/").rpartition("/")[2]
    return Waiting({"monitor": f"{work.target.url.rstrip('/')}/monitor/{monitor_id}", "id": id})


def _fetched(work: Work, id: str) -> Outcome:
    """Not from the monitor, where secrets are masked and a long body is cut."""
    work.remote_id = id or work.remote_id
    match peer_ids.look_for(work):
        case dict(theirs):
            return _confirmed(work, theirs, id_of(theirs))
        case Retry() as later:
            return later
    return Retry("the other server does not show the service", is_forgotten=True)


class Tmf640Driver(Driver):
    def validate(self, target: Target) -> None:
        check_url(target.url, "url", target_allow_list())

    def start(self, work: Work) -> Outcome:
        if work.verb == Verb.CREATE:
            return _create(work)
        id, is_doubtful = peer_ids.presumed_id(work), peer_ids.id_may_collide(work)
        if id and not is_doubtful and (outcome := _change(work, id)):
            return outcome
        # It may have made the service under an id that we never learnt.
        is_certain = work.remote_id or peer_ids.keeps_our_ids(work)
        found = Absent() if is_certain else peer_ids.search(work)
        if isinstance(found, Retry):
            return Unknown(found.reason)
        if is_doubtful and isinstance(found, Absent):
            return Unknown(peer_ids.doubt_of(id))
        if isinstance(found, dict) and (outcome := _change(work, id_of(found))):
            return outcome
        if work.verb == Verb.DELETE:
            return Confirmed(message="The other server no longer had it.")
        return Refused("404 the other server has no such service", is_missing=True)

    def check(self, work: Work) -> Outcome:
        if work.verb != Verb.CREATE or peer_ids.keeps_our_ids(work):
            return self._follow(work)
        # Such a create counts as under way until it shows, so that nothing sends it again.
        try:
            outcome = self._follow(work)
        except NoAnswer as error:
            outcome = Retry(str(error))
        if isinstance(outcome, Retry):
            return Waiting(work.memo, f"Still looking for it: {work.masked(outcome).reason}.")
        return outcome

    def _follow(self, work: Work) -> Outcome:
        if "monitor" not in work.memo:
            return _fetched(work, "")
        if not work.within_target(work.memo["monitor"], ""):
            return Unknown("its monitor is no longer on the target's own host")
        reply = work.request("GET", work.memo["monitor"])
        if reply.status in GONE and work.verb == Verb.CREATE:
            return _fetched(work, work.memo.get("id", ""))
        if not reply.is_success:
            reason = reason_in(reply, work.secrets)
            return Retry(reason, reply.retry_after, is_forgotten=reply.status in GONE)
        monitor = json_in(reply)
        state = "".join(map(str, values_at(monitor, ("state",)))).replace(" ", "").lower()
        if state == "inerror":
            told = values_at(monitor, ("message",)) or values_at(monitor, ("response", "body"))
            is_certain = values_at(monitor, ("outcome",)) in ([], [REFUSED])
            reason = str(told[0])[:500] if told else "its monitor is InError"
            return Refused(reason) if is_certain else Unknown(reason)
        if state != "completed":
            return Waiting(work.memo)
        if work.verb == Verb.DELETE:
            return Confirmed()
        return _fetched(work, work.memo.get("id") or _id_told_by(monitor))

    def read(self, work: Work) -> Reading | Retry:
        if not isinstance(theirs := peer_ids.look_for(work), dict):
            return theirs
        listed = values_at(theirs, ("serviceCharacteristic", "name"))
        lacking = {name: None for name in characteristics_of(work.service) if name not in listed}
        state, id = state_named(theirs.get("state")), _worth_keeping(work, id_of(theirs))
        told = lacking | peer_ids.told_by(work, theirs)
        # Leaving a secret out is one way to keep it write-only.
        shown = {n: e for n, e in told.items() if e is not None or n not in work.marked.names}
        return Found(shown, state, id)

    def held_values(self, target: Target) -> Collection[str]:
        return *super().held_values(target), *(f"{values.WHOLE_SERVICE}.{each}" for each in HELD)

    def sent_values(self, work: Work) -> Collection[str]:
        """A merge patch replaces an array whole."""
        if work.before is None:
            return super().sent_values(work)
        return [
            f"{values.WHOLE_SERVICE}.{name}" for name in _merge_patch(work.before, work.service)
        ]

    def moves_and_updates_at_once(self, work: Work) -> bool:
        return True
