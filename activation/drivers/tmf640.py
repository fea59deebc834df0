"""Hands the service to another TMF640 server, under the same id, and follows its monitor."""

from typing import Any

from requests.utils import parse_header_links

from activation.drivers.base import (
    Confirmed,
    Driver,
    Outcome,
    Refused,
    Waiting,
    Work,
    json_in,
    unless_success,
)
from activation.models import Target, Verb
from core.documents import Document, encode, objects_at, same, values_at
from core.keys import Key
from core.outbound import Reply, check_url

ACCEPTED = 202


def _service_url(work: Work) -> str:
    return f"{work.target.url.rstrip('/')}/service/{Key(work.service['id']).address}"


def _merge_patch(before: Any, after: Any) -> Any:
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return after
    names = (name for name in before | after if not same(before.get(name), after.get(name)))
    return {name: _merge_patch(before.get(name), after.get(name)) for name in names}


def _confirmed(work: Work, theirs: Any) -> Confirmed:
    """With the characteristics that the far side added or altered."""

    def values(service: Any) -> Document:
        entries = (entry for _, entry in objects_at(service, ("serviceCharacteristic",)))
        return {e["name"]: e.get("value") for e in entries if isinstance(e.get("name"), str)}

    ours = values(work.service)
    return Confirmed({name: v for name, v in values(theirs).items() if not same(v, ours.get(name))})


def _monitor_in(reply: Reply) -> str:
    links = [link["url"] for link in parse_header_links(reply.headers.get("Link", ""))]
    named = [*links, reply.headers.get("Location", ""), *values_at(json_in(reply), ("href",))]
    return next((url for url in named if isinstance(url, str) and "monitor/" in url), "")


class Tmf640Driver(Driver):
    def validate(self, target: Target) -> None:
        check_url(target.url, "url")

    def start(self, work: Work) -> Outcome:
        url = _service_url(work)
        if work.verb == Verb.CREATE:
            reply = work.request("POST", url.rpartition("/")[0], body=encode(work.service))
        elif work.verb == Verb.DELETE:
            reply = work.request("DELETE", url)
            if reply.status == 404:
                return Confirmed(message="The other server no longer had it.")
        else:
            patch = encode(_merge_patch(work.before, work.service))
            reply = work.request(
                "PATCH", url, {"Content-Type": "application/merge-patch+json"}, patch
            )
        if failure := unless_success(reply):
            return failure
        if reply.status != ACCEPTED:
            return _confirmed(work, json_in(reply))
        if not (named := _monitor_in(reply)):
            return Refused("202 names no monitor")
        # The far side may write its hrefs under a public address that is not the one we call.
        monitor_id = named.rstrip("/").rpartition("/")[2]
        return Waiting({"monitor": f"{work.target.url.rstrip('/')}/monitor/{monitor_id}"})

    def check(self, work: Work) -> Outcome:
        reply = work.request("GET", work.memo["monitor"])
        if failure := unless_success(reply):
            return failure
        monitor = json_in(reply)
        state = "".join(map(str, values_at(monitor, ("state",)))).replace(" ", "").lower()
        if state == "inerror":
            told = values_at(monitor, ("message",)) or values_at(monitor, ("response", "body"))
            return Refused(str(told[0])[:500] if told else "its monitor is InError")
        if state != "completed":
            return Waiting(work.memo)
        if work.verb == Verb.DELETE:
            return Confirmed()
        # Not from the monitor, where secrets are masked and a long body is cut.
        reply = work.request("GET", _service_url(work))
        return unless_success(reply) or _confirmed(work, json_in(reply))
