"""Any HTTP API, described by a target's calls."""

from typing import Any

from activation import masking
from activation.drivers import templates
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
from activation.models import Call, Target, Verb
from catalog.values import unwrapped
from core.documents import Document
from core.errors import BadQuery, Invalid
from core.filters import matches, parse_filter
from core.outbound import check_headers, check_url

ACCEPTED = 202


def check_call(call: Call) -> None:
    """The path of each fault is the name of the model's field."""
    for field in ("path", "headers", "body"):
        templates.check_placeholders(getattr(call, field), field)
    if call.path and not call.path.startswith(("/", "?")):
        raise Invalid("must start with /, since it is added to the target's URL", "path")
    check_headers(dict(templates.lines_of(call.headers, ":", "headers")), "headers")
    list(templates.lines_of(call.characteristics, "=", "characteristics"))
    if call.body.strip():
        templates.read_body(call.body)
    for field in ("confirmed_when", "failed_when"):
        try:
            parse_filter(getattr(call, field))
        except BadQuery as error:
            raise Invalid(error.message, field) from None
    names = templates.PLACEHOLDER.findall(call.path + call.headers + call.body)
    if call.awaits_callback and "callback" not in names:
        raise Invalid("needs {{ callback }} in the path, a header or the body", "awaits_callback")


def _call_for(work: Work) -> Call | None:
    calls = {call.operation: call for call in work.target.calls.all()}
    is_update = work.verb in (Verb.SUSPEND, Verb.RESUME)
    return calls.get(work.verb) or (calls.get(Verb.UPDATE) if is_update else None)


def _request(work: Work, call: Call) -> tuple[str, str, dict[str, str], bytes | None]:
    entries = work.service.get("serviceCharacteristic", [])
    context = {
        "service": work.service,
        "before": work.before,
        "characteristic": {each.get("name"): unwrapped(each.get("value")) for each in entries},
        "operation": work.verb,
        "key": work.key,
        "callback": work.callback_url if call.awaits_callback else None,
    }
    url = work.target.url.rstrip("/") + templates.fill_path(call.path, context)
    return (
        call.method,
        url,
        templates.fill_headers(call.headers, context),
        templates.fill_body(call.body, context),
    )


def _verdict(call: Call, answer: Any, may_be_final: bool = True) -> Confirmed | Refused | None:
    if call.failed_when.strip() and matches(parse_filter(call.failed_when), answer):
        return Refused(masking.masked_json(answer)[:500])
    is_told = bool(call.confirmed_when.strip())
    if matches(parse_filter(call.confirmed_when), answer) if is_told else may_be_final:
        return Confirmed(_assigned(call, answer))
    return None


def _assigned(call: Call, answer: Any) -> Document:
    lines = templates.lines_of(call.characteristics, "=", "characteristics")
    values = {name: templates.look_up(answer, path.removeprefix("$.")) for name, path in lines}
    return {name: value for name, value in values.items() if value is not None}


def _with_earlier(outcome: Outcome, work: Work) -> Outcome:
    """What the first answer assigned counts too."""
    if isinstance(outcome, Confirmed):
        return Confirmed({**work.memo.get("assigned", {}), **outcome.characteristics})
    return outcome


class HttpDriver(Driver):
    def validate(self, target: Target) -> None:
        check_url(target.url, "url")

    def prepare(self, work: Work) -> bool:
        call = _call_for(work)
        return call is not None and bool(_request(work, call))

    def start(self, work: Work) -> Outcome:
        if (call := _call_for(work)) is None:
            return Refused(f"the target no longer has a call for {work.verb}")
        method, url, headers, body = _request(work, call)
        reply = work.request(method, url, headers, body)
        if work.verb == Verb.DELETE and reply.status in (404, 410):
            return Confirmed(message="The network no longer had it.")
        answer = json_in(reply)
        is_final = reply.status != ACCEPTED and not call.awaits_callback
        if outcome := unless_success(reply) or _verdict(call, answer, is_final):
            return outcome
        memo = {"assigned": _assigned(call, answer)}
        if call.awaits_callback:
            return Waiting(memo, "Waiting for the network to call back.", polls=False)
        named = (
            templates.look_up(answer, call.status_url)
            if call.status_url
            else reply.headers.get("Location")
        )
        if not (isinstance(named, str) and named):
            return Refused(f"{reply.status} neither confirms it nor names a status URL")
        if (status_url := work.within_target(url, named)) is None:
            return Refused("the status URL is not on the target's own host")
        return Waiting(memo | {"status_url": status_url})

    def check(self, work: Work) -> Outcome:
        if (call := _call_for(work)) is None:
            return Refused(f"the target no longer has a call for {work.verb}")
        reply = work.request("GET", work.memo["status_url"])
        outcome = unless_success(reply) or _verdict(call, json_in(reply), reply.status != ACCEPTED)
        return _with_earlier(outcome or Waiting(work.memo), work)

    def called_back(self, work: Work, body: Any) -> Outcome:
        call = _call_for(work)
        outcome = _verdict(call, body) if call and call.awaits_callback else None
        return _with_earlier(outcome or Waiting(work.memo, polls=False), work)
