"""Activation targets and listeners: the connection, TLS and the token. None is sent a request."""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import monotonic
from typing import NamedTuple

from activation.models import Target
from core.diagnosis import Diagnosis, Verdict
from core.documents import Document
from core.errors import Invalid
from core.outbound import Client, NoAnswer
from core.outbound.addresses import AllowList, host_and_port, target_allow_list, usual_allow_list
from hub.models import Subscription

TARGETS, LISTENERS = "Targets", "Listeners"
SECONDS = 5
AT_ONCE = 16
NAMES_SHOWN = 3
# By the words of the client's refusals. The first that fits counts.
REMEDIES = (
    (
        "is not among the addresses",
        Verdict.MISCONFIGURED,
        "Add it to {allowed}, if it may be called.",
    ),
    ("the proxy", Verdict.UNREACHABLE, "Check TRUNKLINE_OUTBOUND_PROXY and its bypass list."),
    ("the token server", Verdict.UNREACHABLE, "Check its token URL, client id and secret."),
    ("verify failed", Verdict.MISCONFIGURED, "Put its CA in its `ca` or TRUNKLINE_OUTBOUND_CA."),
    ("TLS", Verdict.MISCONFIGURED, "Check its scheme, its port and its client certificate."),
    ("", Verdict.UNREACHABLE, "Start it, or correct its URL."),
)


class Peer(NamedTuple):
    name: str
    url: str
    authentication: Document


def of_targets(deadline: float) -> list[Diagnosis]:
    # A driver that was plugged in may speak another protocol.
    targets = Target.objects.filter(is_enabled=True, is_paused=False, url__iregex="^https?://")
    called = targets.exclude(driver="manual")
    peers = [Peer(each.name, each.url, each.authentication) for each in called]
    return _of_all(TARGETS, peers, target_allow_list(), deadline)


def of_listeners(deadline: float) -> list[Diagnosis]:
    active = Subscription.objects.filter(status=Subscription.Status.ACTIVE).order_by("pk")
    rows = active.values_list("public_id", "callback", "authentication")
    peers = [Peer(f"subscription {id}", url, authentication) for id, url, authentication in rows]
    found = _of_all(LISTENERS, peers, usual_allow_list(), deadline)
    # Only a request shows whether a listener takes its credentials, and the deliveries are those.
    if failing := active.filter(failing_since__isnull=False).values_list("public_id", flat=True):
        finding = f"Deliveries are failing for {_some([f'subscription {id}' for id in failing])}."
        remedy = "The subscription's page in the admin has the listener's answers."
        found.append(Diagnosis(LISTENERS, Verdict.WARNING, finding, remedy))
    return found


def _of_all(
    connection: str, peers: list[Peer], allowed: AllowList, deadline: float
) -> list[Diagnosis]:
    alike: dict[object, list[Peer]] = {}
    for peer in peers:
        origin = peer.url.split("/")[:3]
        alike.setdefault(json.dumps([origin, peer.authentication], sort_keys=True), []).append(peer)
    with ThreadPoolExecutor(AT_ONCE) as pool:
        found = list(pool.map(partial(_of_alike, connection, allowed, deadline), alike.values()))
    if left := found.count(None):
        finding = f"The time ran out with {left} of {len(found)} addresses not checked."
        found.append(Diagnosis(connection, Verdict.WARNING, finding, "Raise --timeout."))
    return [each for each in found if each]


def _of_alike(
    connection: str, allowed: AllowList, deadline: float, peers: list[Peer]
) -> Diagnosis | None:
    """Names only the host and port, since the rest of a URL may be a secret."""
    if (seconds := round(min(SECONDS, deadline - monotonic()), 1)) < 1:
        return None
    [(_, url, authentication), *_], name = peers, _some([each.name for each in peers])
    try:
        name += " at {}:{}".format(*host_and_port(url))
        with Client(allowed) as client:
            client.probe(url, seconds=seconds, authentication=authentication)
    except Invalid:
        finding = f"The URL of {name} cannot be read."
        return Diagnosis(connection, Verdict.MISCONFIGURED, finding, "Correct it.")
    except NoAnswer as error:
        _, verdict, remedy = next(each for each in REMEDIES if each[0] in str(error))
        remedy = remedy.format(allowed=allowed.variable)
        finding = f"Cannot call {name}: {str(error).rstrip('.')}."
        return Diagnosis(connection, verdict, finding, remedy)
    over = " over TLS" if url.lower().startswith("https:") else ""
    token = ", and got a token" if "oauth2" in authentication else ""
    return Diagnosis(connection, Verdict.OK, f"Connected to {name}{over}{token}.")


def _some(names: list[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more
