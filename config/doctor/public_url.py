"""Whether the public URL leads to Trunkline, through a proxy that is set up as it needs."""

from http import HTTPStatus
from urllib.parse import urlsplit

from django.conf import settings

from core.diagnosis import Diagnosis, Verdict
from core.outbound import Client, NoAnswer
from core.outbound.addresses import AllowList

CONNECTION = "Public URL"
SECONDS = 5


def diagnose() -> list[Diagnosis]:
    if not (host := urlsplit(settings.PUBLIC_URL).hostname):
        finding = "None is set, so links use the address that each client called."
        return [Diagnosis(CONNECTION, Verdict.OK, finding)]
    # The operator chose this host, which is often a private one.
    with Client(AllowList("TRUNKLINE_PUBLIC_URL", [host])) as client:
        try:
            return [Diagnosis(CONNECTION, *_judged(client, settings.PUBLIC_URL))]
        except NoAnswer as error:
            # Clients may well reach what this machine cannot.
            finding = f"It cannot be reached from here: {error}."
            remedy = "If clients cannot either, check the TLS proxy and TRUNKLINE_PUBLIC_URL."
            return [Diagnosis(CONNECTION, Verdict.WARNING, finding, remedy)]


def _judged(client: Client, url: str) -> tuple[Verdict, str, str]:
    probe = client.request("GET", f"{url}/healthz", seconds=SECONDS)
    if probe.status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        remedy = "Start `serve` or `web`, or correct the address to which the proxy passes."
        return Verdict.UNREACHABLE, f"Its /healthz answers {probe.status}.", remedy
    if probe.body != b'{"status": "ok"}':
        finding = f"Its /healthz answers {probe.status}, and not as Trunkline does."
        return Verdict.MISCONFIGURED, finding, "Correct TRUNKLINE_PUBLIC_URL or the proxy."
    status = client.request("GET", f"{url}/", seconds=SECONDS).status
    if status == HTTPStatus.MOVED_PERMANENTLY:
        finding = "Pages redirect for ever, since Trunkline is not told that TLS was used."
        return Verdict.MISCONFIGURED, finding, "Let the proxy send X-Forwarded-Proto."
    if status == HTTPStatus.BAD_REQUEST:
        finding = "Trunkline refuses the Host header that reaches it."
        remedy = "Let the proxy pass Host on, and give `web` this TRUNKLINE_PUBLIC_URL."
        return Verdict.MISCONFIGURED, finding, remedy
    return Verdict.OK, "It leads to Trunkline.", ""
