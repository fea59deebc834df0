"""What a driver is given, and what it may answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from time import monotonic
from typing import Any
from urllib.parse import quote as percent_encode
from urllib.parse import urljoin, urlsplit

from django.utils import timezone

from activation import masking
from activation.models import Target
from core import dates
from core.documents import Document, parse
from core.errors import DomainError
from core.outbound import Client, NoAnswer, Reply


@dataclass(frozen=True)
class Confirmed:
    characteristics: Mapping[str, Any] = field(default_factory=dict)
    """Values that the network assigned, by name."""
    message: str = "The network confirmed it."


@dataclass(frozen=True)
class Refused:
    reason: str


@dataclass(frozen=True)
class Retry:
    """The same step is taken again, as often as the target allows."""

    reason: str
    after: float = 0


@dataclass(frozen=True)
class Waiting:
    """The far side has the request. `check` is called later if `polls`; else it must call back."""

    memo: Document = field(default_factory=dict)
    message: str = "The network is working on it."
    polls: bool = True


Outcome = Confirmed | Refused | Retry | Waiting


@dataclass
class Work:
    verb: str
    """create, update, suspend, resume or delete."""
    service: Document
    """As it is to be; for a delete, as it is."""
    before: Document | None
    target: Target
    key: str
    """The same for every repetition of this operation, also after a crash."""
    callback_url: str
    memo: Document
    exchanges: list[Document] = field(default_factory=list)

    @property
    def secrets(self) -> list[str]:
        credentials = (value.rpartition(" ")[2] for value in self.target.credentials.values())
        own = [*masking.secrets_in(self.service), *masking.secrets_in(self.before)]
        callback = self.callback_url.rpartition("/")[2]
        return [*credentials, callback, *own, *(percent_encode(each, safe="") for each in own)]

    def request(
        self,
        method: str,
        url: str,
        headers: Mapping[str, str] | None = None,
        body: bytes | None = None,
    ) -> Reply:
        """With the target's credentials and time-out, and noted for the admin. Raises NoAnswer."""
        sent = {"Content-Type": "application/json"} if body else {}
        sent |= {
            "Accept": "application/json",
            **({} if method == "GET" else {"Idempotency-Key": self.key}),
        }
        sent |= {**(headers or {}), **self.target.credentials}
        secrets, started = self.secrets, monotonic()
        exchange: Document = {
            "at": dates.write(timezone.now()),
            "request": f"{method} {masking.masked_text(url, secrets)}",
            "headers": masking.masked_headers(sent, secrets),
            "body": masking.masked_body(body or b"", secrets),
        }
        self.exchanges.append(exchange)
        try:
            with Client() as client:
                reply = client.request(
                    method, url, headers=sent, body=body, seconds=self.target.timeout_seconds
                )
        except NoAnswer as error:
            exchange["answer"] = str(error)
            raise
        finally:
            exchange["ms"] = round((monotonic() - started) * 1000)
        exchange |= {"status": reply.status, "answer": masking.masked_body(reply.body, secrets)}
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


def json_in(reply: Reply) -> Any:
    """None for anything that is not JSON which could be stored."""
    try:
        return parse(reply.body.decode("utf-8-sig"))
    except (DomainError, UnicodeError):
        return None


def unless_success(reply: Reply) -> Refused | Retry | None:
    reason = f"{reply.status} {masking.masked_body(reply.body)[:500]}".strip()
    if reply.status >= 500 or reply.status in (408, 429):
        return Retry(reason, reply.retry_after)
    return None if reply.is_success else Refused(reason)
