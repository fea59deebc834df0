"""Whether Celery can use the broker, for `doctor` and for the start. It needs no settings."""

import re
import ssl
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import redis
from redis.exceptions import NoPermissionError

from config.broker.address import BrokerAddress
from config.broker.clients import FAILURES, connected, sentinel_at
from core.diagnosis import Diagnosis, Verdict

CONNECTION = "Broker"
SECONDS = 2
VARIABLE = "TRUNKLINE_BROKER_URL"
IN_CLUSTER_MODE = re.compile("cluster|hash to the same slot|crossslot", re.IGNORECASE)
CLUSTER = Diagnosis(
    CONNECTION,
    Verdict.MISCONFIGURED,
    "The broker runs in cluster mode, where Celery cannot wait on several queues at once.",
    "Use a server with `cluster-enabled no`. For failover, use Sentinel.",
)


def diagnose(address: BrokerAddress) -> list[Diagnosis]:
    if not address.master_name:
        return [_of_server(address), *_of_tls(address)]
    problems = list(_of_sentinels(address))
    if len(problems) == len(address.nodes):
        if any(each.verdict is Verdict.UNREACHABLE for each in problems):
            # That one may know the master when it returns.
            return [replace(each, verdict=Verdict.UNREACHABLE) for each in problems]
        return problems
    others = [replace(each, verdict=Verdict.WARNING) for each in problems]
    return [_of_server(address), *others, *_of_tls(address)]


def _of_server(address: BrokerAddress) -> Diagnosis:
    name = f"The broker at {' or '.join(map(str, address.nodes))}"
    if address.master_name:
        name = f"The master {address.master_name}"
    try:
        with connected(address, SECONDS) as client:
            about = _about(client)
            if (mode := about.get("redis_mode") or about.get("server_mode")) == "cluster":
                return CLUSTER
            if mode == "sentinel":
                remedy = f"Start {VARIABLE} with sentinel://."
                return Diagnosis(
                    CONNECTION, Verdict.MISCONFIGURED, f"{name} is a Sentinel.", remedy
                )
            # A write to two keys, as Celery makes them. Neither exists, so nothing changes.
            client.rpoplpush("main.probe", "jobs.probe")
    except (*FAILURES, ImportError) as error:
        return _explained(error, name, address, f"Correct the user and password in {VARIABLE}.")
    over = " over TLS" if address.tls else ""
    return Diagnosis(CONNECTION, Verdict.OK, f"{name} answers{over}, and takes writes.")


def _about(client: redis.Redis) -> dict[str, Any]:
    try:
        return dict(client.info("server"))
    except redis.ResponseError:
        # Celery does not need this command, so the user may lack it.
        return {}


def _of_sentinels(address: BrokerAddress) -> Iterator[Diagnosis]:
    """At most one for each, and none for one that knows the master."""
    for node in address.nodes:
        name = f"The Sentinel at {node}"
        try:
            with sentinel_at(node, address, SECONDS) as sentinel:
                known = sorted(sentinel.sentinel_masters())
        except FAILURES as error:
            remedy = f"Give {VARIABLE} the Sentinels' own password, as ?sentinel_password=."
            yield _explained(error, name, address, remedy)
            continue
        if address.master_name not in known:
            finding = f"{name} watches {', '.join(known) or 'nothing'}, not {address.master_name}."
            remedy = f"Name the master in {VARIABLE}, as ?master_name=."
            yield Diagnosis(CONNECTION, Verdict.MISCONFIGURED, finding, remedy)


def _of_tls(address: BrokerAddress) -> Iterator[Diagnosis]:
    if address.tls and not address.tls["ssl_check_hostname"]:
        finding = "Anyone could pose as the broker, since the URL turns a check of TLS off."
        remedy = (
            f"Take ssl_cert_reqs=none and ssl_check_hostname=false out of {VARIABLE}."
            " For a private CA, set TRUNKLINE_OUTBOUND_CA."
        )
        yield Diagnosis(CONNECTION, Verdict.WARNING, finding, remedy)


def _explained(error: Exception, name: str, address: BrokerAddress, signing_in: str) -> Diagnosis:
    said = str(error).rstrip(". ")
    # A server quotes the arguments of a command that it does not know.
    for secret in address.secrets:
        said = said.replace(secret, "***")
    verdict, of_tls = Verdict.MISCONFIGURED, _tls_error_behind(error)
    if isinstance(of_tls, ssl.SSLCertVerificationError):
        finding = f"has a certificate that is not trusted: {of_tls.verify_message.rstrip('.')}"
        remedy = "Call it by a name in its certificate, and put its CA in TRUNKLINE_OUTBOUND_CA."
    elif of_tls:
        finding = f"could not be reached over TLS: {said}"
        remedy = f"Check the scheme, the port, ssl_certfile and ssl_keyfile in {VARIABLE}."
    elif isinstance(error, redis.AuthenticationError):
        finding, remedy = "refuses the password, or wants one", signing_in
    elif isinstance(error, redis.ResponseError) and _is_of_cluster(error):
        return CLUSTER
    elif isinstance(error, redis.ReadOnlyError):
        verdict, finding = Verdict.UNREACHABLE, "is a read-only replica"
        remedy = f"Unless a failover is under way, name the master in {VARIABLE}."
    elif isinstance(error, NoPermissionError):
        verdict, finding = Verdict.WARNING, f"limits what its user may do: {said}"
        remedy = "Let the user read and write all keys and channels."
    elif "DB index" in said:
        finding = "has no database of that number, or runs in cluster mode"
        remedy = f"End {VARIABLE} with another number, such as /0."
    elif isinstance(error, ImportError) or "unknown command" in said:
        finding, remedy = f"cannot be used: {said}", f"Correct {VARIABLE}."
    else:
        verdict, finding = Verdict.UNREACHABLE, f"is not available: {said}"
        remedy = f"Start it, or correct the host, the port and the use of TLS in {VARIABLE}."
    return Diagnosis(CONNECTION, verdict, f"{name} {finding}.", remedy)


def _is_of_cluster(error: redis.ResponseError) -> bool:
    of_slots = (redis.exceptions.ClusterError, redis.exceptions.AskError)
    return isinstance(error, of_slots) or bool(IN_CLUSTER_MODE.search(str(error)))


def _tls_error_behind(error: BaseException | None) -> ssl.SSLError | None:
    """A connection that merely ended is none: a proxy does that while its server is away."""
    while error is not None and not isinstance(error, ssl.SSLError):
        error = error.__context__
    return None if isinstance(error, ssl.SSLEOFError | ssl.SSLZeroReturnError) else error
