"""What a driver is given, and what it may answer."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import Any, TypeVar
from urllib.parse import quote as percent_encode
from urllib.parse import urljoin, urlsplit

from django.utils import timezone

from activation import masking, secrets, values
from activation.models import READ, Target, Verb
from core.documents import Document, dates, parse
from core.documents.secrecy import NO_SECRETS, Secrets, looks_secret
from core.errors import DomainError
from core.outbound import Client, NoAnswer, Reply, secrets_of
from core.outbound.addresses import target_allow_list
from inventory.schemas import MOVES

GONE = (404, 410)
USUALLY_HELD = (values.STATE, values.EVERY_CHARACTERISTIC)


@dataclass(frozen=True)
class Confirmed:
    characteristics: Mapping[str, Any] = field(default_factory=dict)
    """Values that the network assigned, by name."""
    message: str = "The network confirmed it."
    remote_id: str = ""
    """The network's own id for the service, which later work gets."""
    state: str | None = None
    """The state in which the network has left the service, if it says."""


@dataclass(frozen=True)
class Refused:
    """The network has changed nothing."""

    reason: str
    is_missing: bool = False
    """It says that it has no such service."""
    is_about_the_request: bool = True
    """False if it objects to the caller, or perhaps to an earlier attempt that it has taken."""


@dataclass(frozen=True)
class Unknown:
    """The network may have made the change, and repeating the step would not help."""

    reason: str


@dataclass(frozen=True)
class Retry:
    """The same step is taken again, as often as the target allows."""

    reason: str
    after: float = 0
    may_have_arrived: bool = True
    """False only if it is certain that the network did nothing."""
    is_forgotten: bool = False
    """From `check`: the network says that it has no such job, so a retry may send it again."""


@dataclass(frozen=True)
class Waiting:
    """The far side has the request. `check` is called later if `polls`; else it must call back."""

    memo: Document = field(default_factory=dict)
    message: str = "The network is working on it."
    polls: bool = True


Outcome = Confirmed | Refused | Unknown | Retry | Waiting


@dataclass(frozen=True)
class Found:
    """What the network has. Nothing is concluded about the values that this leaves out."""

    characteristics: Mapping[str, Any] = field(default_factory=dict)
    """By name; None for one that the network lacks."""
    state: str | None = None
    remote_id: str = ""
    masked: Collection[str] = field(default_factory=list)
    """Trunkline moves here the names of those characteristics that hold only a mask."""


@dataclass(frozen=True)
class Absent:
    """The network has no such service."""


Reading = Found | Absent
AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)


@dataclass
class Work:
    verb: str
    """create, update, suspend, resume or delete; or read."""
    service: Document
    """As it is to be; for a delete, as it is."""
    before: Document | None
    target: Target
    key: str
    """The same for every repetition of this operation, also after a crash."""
    callback_url: str
    memo: Document
    exchanges: list[Document] = field(default_factory=list)
    remote_id: str = ""
    """What an earlier confirmation or reading gave as the network's id."""
    was_interrupted: bool = False
    """A worker died in this step, so the network may still be at its request."""
    keep_lease: Callable[[], None] = lambda: None
    """Gives the step another time-out. `request` calls it by itself."""
    marked: Secrets = NO_SECRETS
    """The service's secret characteristics, which `service` and `before` have in clear."""
    stored_services: Sequence[Document] = ()
    """Those two as the inventory stores them."""
    last_known: Document | None = None
    """What the network is known to have, with its secrets sealed."""
    assigned_in: Callable[[Any], Mapping[str, Any]] = lambda answer: {}
    """The characteristics that the driver would take from an answer's JSON."""

    @property
    def stored_service(self) -> Document:
        return self.stored_services[0] if self.stored_services else self.service

    def mask_too(self, told: Mapping[str, Any]) -> None:
        """For the secrets among the characteristics that the network has told."""
        marked = [value for name, value in told.items() if name in self.marked.names]
        if new := marked + [value for name, value in told.items() if looks_secret(name)]:
            self.marked = replace(self.marked, values=[*self.marked.values, *new])
            self.exchanges[:] = secrets.in_exchanges(self.exchanges, Secrets(new))

    @property
    def secrets(self) -> list[str]:
        credentials = (value.rpartition(" ")[2] for value in self.target.credentials.values())
        own = [*masking.secrets_in(self.service), *masking.secrets_in(self.before)]
        callback = self.callback_url.rpartition("/")[2]
        found = [*credentials, *secrets_of(self.target.authentication), callback, *own]
        known = masking.Known([*found, *(percent_encode(each, safe="") for each in found)])
        known.marked = self.marked
        return known

    def masked(self, outcome: AnyOutcome) -> AnyOutcome:
        """A reason may quote what was sent."""
        if not isinstance(outcome, Refused | Unknown | Retry):
            return outcome
        return replace(outcome, reason=masking.masked_text(outcome.reason, self.secrets))

    def request(
        self,
        method: str,
        url: str,
        headers: Mapping[str, str] | None = None,
        body: bytes | None = None,
    ) -> Reply:
        """With the target's credentials and time-out, and noted for the admin. Raises NoAnswer."""
        if self.exchanges:
            self.keep_lease()
        is_reading = method == "GET" or self.verb == READ
        sent = {"Content-Type": "application/json"} if body else {}
        sent |= {
            "Accept": "application/json",
            **({} if is_reading else {"Idempotency-Key": self.key}),
        }
        sent |= {**(headers or {}), **self.target.credentials}
        known, started = self.secrets, monotonic()
        exchange: Document = {
            "at": dates.write(timezone.now()),
            "request": f"{method} {masking.masked_text(url, known)}",
            "headers": masking.masked_headers(sent, known),
            "body": masking.masked_body(body or b"", known),
        }
        self.exchanges.append(exchange)
        try:
            with Client(target_allow_list()) as client:
                reply = client.request(
                    method,
                    url,
                    headers=sent,
                    body=body,
                    seconds=self.target.timeout_seconds,
                    authentication=self.target.authentication,
                )
        except NoAnswer as error:
            exchange["answer"] = str(error)
            raise
        finally:
            exchange["ms"] = round((monotonic() - started) * 1000)
        self.mask_too(self.assigned_in(json_in(reply)))
        # Anew, since the request may have fetched a token.
        answer = masking.masked_body(reply.body, self.secrets)
        exchange |= {"status": reply.status, "answer": answer}
        return reply

    def within_target(self, base: str, reference: str) -> str | None:
        """An address that the far side gave, unless it would take our credentials elsewhere."""
        try:
            url = urljoin(base, reference)
            return url if urlsplit(url)[:2] == urlsplit(self.target.url)[:2] else None
        except ValueError:
            return None


class Driver:
    """Keeps no state: any step may be taken by another worker. NoAnswer counts as Retry."""

    def validate(self, target: Target) -> None:
        """Raises Invalid, with the name of a field as its path, for settings that cannot work."""

    def prepare(self, work: Work) -> bool:
        """Runs within the client's request, and must not call out. Raises Invalid to refuse the
        service. False means that this operation needs nothing of the network."""
        return True

    def start(self, work: Work) -> Outcome:
        raise NotImplementedError

    def check(self, work: Work) -> Outcome:
        return Waiting(work.memo, polls=False)

    def called_back(self, work: Work, body: Any) -> Outcome:
        return Waiting(work.memo, polls=False)

    def assigned_in(self, target: Target, answer: Any) -> Mapping[str, Any]:
        """The characteristics that an answer's JSON may tell, so that secret ones are masked in
        the record of an answer that confirms nothing."""
        return {}

    def needs_callback_body(self, work: Work) -> bool:
        """Whether a body could say more than the call does by itself. If so, an empty one that
        may have been cut off is refused, and does not reach `called_back`."""
        return False

    def read(self, work: Work) -> Reading | Retry | None:
        """What the network has of `work.service`. Retry if it does not say now; None if it
        cannot be asked."""
        return None

    def can_read(self, target: Target) -> bool:
        return type(self).read is not Driver.read

    def held_values(self, target: Target) -> Collection[str]:
        """The values that the network keeps, named as in `activation.values`."""
        return USUALLY_HELD

    def sent_values(self, work: Work) -> Collection[str]:
        """The values that the network has as in `work.service`, once it confirms this work."""
        if work.before is None:
            return values.WHOLE_SERVICE, *self.held_values(work.target)
        if work.verb != Verb.UPDATE and not self.moves_and_updates_at_once(work):
            return [values.STATE]
        compared = values.WHOLE_SERVICE, *self.held_values(work.target)
        return values.differing(work.before, work.service, compared)

    def moves_and_updates_at_once(self, work: Work) -> bool:
        """Whether this suspend or resume carries other changes. If not, they become an update."""
        return False


def json_in(reply: Reply) -> Any:
    """None for anything that is not JSON which could be stored."""
    try:
        return parse(reply.body.decode("utf-8-sig"))
    except (DomainError, UnicodeError):
        return None


def reason_in(reply: Reply, secrets: Iterable[str] = ()) -> str:
    """Masked before it is cut, or half a secret would no longer be found."""
    return f"{reply.status} {masking.masked_body(reply.body, secrets)[:500]}".strip()


def unless_success(reply: Reply, secrets: Iterable[str] = ()) -> Refused | Retry | None:
    reason = reason_in(reply, secrets)
    if reply.status >= 500 or reply.status in (408, 429):
        return Retry(reason, reply.retry_after, may_have_arrived=reply.status >= 500)
    is_about_the_request = reply.status not in (401, 403, 409)
    return None if reply.is_success else Refused(reason, is_about_the_request=is_about_the_request)


def unless_status(reply: Reply, secrets: Iterable[str]) -> Refused | Retry | None:
    """For a look at work in progress. That the look fails says nothing of the work."""
    failure = unless_success(reply, secrets)
    if isinstance(failure, Refused) and reply.status not in (400, 409, 422):
        return Retry(failure.reason, is_forgotten=reply.status in GONE)
    return failure


def state_named(text: Any) -> str | None:
    return next((s for s in MOVES if isinstance(text, str) and s.lower() == text.lower()), None)
