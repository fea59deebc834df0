"""Any HTTP API, described by a target's calls."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from activation import masking, values
from activation.drivers import templates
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
    unless_status,
    unless_success,
)
from activation.models import READ, Call, Target, Verb
from catalog.values import unwrapped
from core.documents import Document, quote
from core.errors import BadQuery, Invalid
from core.filters import matches, parse_filter
from core.outbound import check_headers, check_url
from core.outbound.addresses import target_allow_list
from inventory.schemas import MOVES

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
    filters = [(field, getattr(call, field)) for field in ("confirmed_when", "failed_when")]
    for field, text in (*filters, *(("state", text) for text in _state_filters(call).values())):
        try:
            parse_filter(text)
        except BadQuery as error:
            raise Invalid(error.message, field) from None
    if call.awaits_callback and "callback" not in _placeholders(call):
        raise Invalid("needs {{ callback }} in the path, a header or the body", "awaits_callback")
    if call.operation == READ and call.awaits_callback:
        raise Invalid("a read must be answered at once", "awaits_callback")
    if call.operation != READ and call.state.strip():
        raise Invalid("is only for the read call", "state")


def _state_filters(call: Call) -> dict[str, str]:
    """Empty if the field names an attribute instead."""
    is_attribute = len(call.state.split()) < 2 and not {*":="} <= {*call.state}
    filters = {}
    for name, text in () if is_attribute else templates.lines_of(call.state, ":", "state"):
        if not (state := state_named(name)):
            raise Invalid(f"{quote(name)} is no state; use one of {', '.join(MOVES)}", "state")
        filters[state] = text
    return filters


def _state_in(call: Call, answer: Any) -> str | None:
    if filters := _state_filters(call):
        return next((s for s, text in filters.items() if matches(parse_filter(text), answer)), None)
    attribute = call.state.strip().removeprefix("$.")
    return state_named(values.look_up(answer, attribute)) if attribute else None


def _calls_of(target: Target) -> dict[str, Call]:
    return {call.operation: call for call in target.calls.all()}


def _call_for(work: Work) -> Call | None:
    calls = _calls_of(work.target)
    is_update = work.verb in (Verb.SUSPEND, Verb.RESUME)
    return calls.get(work.verb) or (calls.get(Verb.UPDATE) if is_update else None)


def _placeholders(*calls: Call | None) -> list[str]:
    texts = (text for call in calls if call for text in (call.path, call.headers, call.body))
    return [name for text in texts for name in templates.PLACEHOLDER.findall(text)]


def _sends_no_values(call: Call, service: Document) -> bool:
    """A far side that is given no values must fetch them, so it gets them all."""
    given = _placeholders(call)
    return not values.spelt_out(given, service) and values.EVERY_CHARACTERISTIC not in given


def _taken_from_answers(calls: Iterable[Call]) -> list[str]:
    return [values.characteristic(name) for call in calls for name in _taken(call, None)]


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


def _verdict(
    work: Work, call: Call, answer: Any, may_be_final: bool = True
) -> Confirmed | Refused | None:
    if call.failed_when.strip() and matches(parse_filter(call.failed_when), answer):
        return Refused(masking.masked_json(answer, work.secrets)[:500])
    is_told = bool(call.confirmed_when.strip())
    if matches(parse_filter(call.confirmed_when), answer) if is_told else may_be_final:
        return Confirmed(_assigned(call, answer))
    return None


def _taken(call: Call, answer: Any) -> Document:
    lines = templates.lines_of(call.characteristics, "=", "characteristics")
    return {name: values.look_up(answer, path.removeprefix("$.")) for name, path in lines}


def _assigned(call: Call, answer: Any) -> Document:
    return {name: value for name, value in _taken(call, answer).items() if value is not None}


def _with_earlier(outcome: Outcome, work: Work) -> Outcome:
    """What the first answer assigned counts too."""
    if isinstance(outcome, Confirmed):
        return Confirmed({**work.memo.get("assigned", {}), **outcome.characteristics})
    return outcome


class HttpDriver(Driver):
    def validate(self, target: Target) -> None:
        check_url(target.url, "url", target_allow_list())

    def prepare(self, work: Work) -> bool:
        call = _call_for(work)
        return call is not None and bool(_request(work, call))

    def start(self, work: Work) -> Outcome:
        if (call := _call_for(work)) is None:
            return Refused(f"the target no longer has a call for {work.verb}")
        method, url, headers, body = _request(work, call)
        reply = work.request(method, url, headers, body)
        if work.verb == Verb.DELETE and reply.status in GONE:
            return Confirmed(message="The network no longer had it.")
        if work.verb != Verb.CREATE and reply.status in GONE:
            return Refused(reason_in(reply, work.secrets), is_missing=True)
        answer = json_in(reply)
        is_final = reply.status != ACCEPTED and not call.awaits_callback
        if outcome := unless_success(reply, work.secrets) or _verdict(work, call, answer, is_final):
            return outcome
        memo = {"assigned": _assigned(call, answer)}
        if call.awaits_callback:
            return Waiting(memo, "Waiting for the network to call back.", polls=False)
        named = (
            values.look_up(answer, call.status_url)
            if call.status_url
            else reply.headers.get("Location")
        )
        if not (isinstance(named, str) and named):
            return Unknown(f"{reply.status} neither confirms it nor names a status URL")
        if (status_url := work.within_target(url, named)) is None:
            return Unknown("the status URL is not on the target's own host")
        return Waiting(memo | {"status_url": status_url})

    def check(self, work: Work) -> Outcome:
        if (call := _call_for(work)) is None:
            return Unknown(f"the target no longer has a call for {work.verb}")
        if "status_url" not in work.memo:
            return Waiting(work.memo, polls=False)
        if not work.within_target(work.memo["status_url"], ""):
            return Unknown("the status URL is no longer on the target's own host")
        reply = work.request("GET", work.memo["status_url"])
        outcome = unless_status(reply, work.secrets) or _verdict(
            work, call, json_in(reply), reply.status != ACCEPTED
        )
        return _with_earlier(outcome or Waiting(work.memo), work)

    def called_back(self, work: Work, body: Any) -> Outcome:
        call = _call_for(work)
        outcome = _verdict(work, call, body) if call and call.awaits_callback else None
        return _with_earlier(outcome or Waiting(work.memo, polls=False), work)

    def assigned_in(self, target: Target, answer: Any) -> Mapping[str, Any]:
        calls = target.calls.all() if answer else ()
        return {name: value for call in calls for name, value in _assigned(call, answer).items()}

    def needs_callback_body(self, work: Work) -> bool:
        if (call := _call_for(work)) is None:
            return False
        awaited = _taken(call, None).keys() - work.memo.get("assigned", {}).keys()
        return bool(call.failed_when.strip() or call.confirmed_when.strip() or awaited)

    def can_read(self, target: Target) -> bool:
        return READ in _calls_of(target)

    def read(self, work: Work) -> Reading | Retry | None:
        if (call := _call_for(work)) is None:
            return None
        reply = work.request(*_request(work, call))
        if reply.status in GONE:
            return Absent()
        if not reply.is_success:
            return Retry(reason_in(reply, work.secrets), reply.retry_after)
        if (answer := json_in(reply)) is None:
            return Retry("the answer to the read call is not JSON")
        match _verdict(work, call, answer, reply.status != ACCEPTED):
            case Confirmed():
                return Found(_taken(call, answer), _state_in(call, answer))
            case Refused():
                return Absent()
        return Retry("the answer to the read call is not final")

    def held_values(self, target: Target) -> Collection[str]:
        calls = _calls_of(target)
        named = _placeholders(calls.get(Verb.CREATE), calls.get(Verb.UPDATE))
        return values.STATE, *named, *_taken_from_answers(calls.values())

    def sent_values(self, work: Work) -> Collection[str]:
        if (call := _call_for(work)) is None:
            return ()
        named = _placeholders(call)
        is_own_move = call.operation in (Verb.SUSPEND, Verb.RESUME)
        if not is_own_move and _sends_no_values(call, work.service):
            return *super().sent_values(work), *named
        if work.verb == Verb.CREATE:
            return *named, *_taken_from_answers(_calls_of(work.target).values())
        tells_the_move = is_own_move or (work.verb != Verb.UPDATE and "operation" in named)
        return *named, *[values.STATE] * tells_the_move

    def moves_and_updates_at_once(self, work: Work) -> bool:
        return work.verb not in _calls_of(work.target)
