"""The list of checks. They run side by side, so that none hides another by failing or hanging."""

import threading
from collections.abc import Callable, Collection
from functools import partial
from time import monotonic
from typing import NamedTuple

from django import db

from config.doctor.preparation import Situation
from core.diagnosis import Diagnosis, Verdict
from core.errors import KeyMissing

DATABASE, BROKER, KEYS, CA = "DATABASE_URL", "BROKER_URL", "ENCRYPTION_KEYS", "OUTBOUND_CA"
PROXY = ("OUTBOUND_PROXY", "OUTBOUND_PROXY_BYPASS")
THREAD = "check"


class Check(NamedTuple):
    connection: str
    diagnose: Callable[[], list[Diagnosis]]
    needs: Collection[str] = ()
    """The variables without which it would check something else than what is configured."""


def all_checks(situation: Situation, seconds: float) -> list[Check]:
    # These need Django's apps.
    from access.oidc import diagnosis as oidc
    from config.broker import clients
    from config.broker import diagnosis as broker
    from config.doctor import peers, public_url, security, workers
    from core.database import connecting
    from core.database import diagnosis as database
    from jobs import storage
    from resources.kafka import diagnosis as kafka

    # Those with many peers end a little early, to tell of the ones that they have reached.
    deadline, calling = monotonic() + seconds * 0.9, (DATABASE, KEYS, CA, *PROXY)
    files = ("FILE_STORAGE", "FILE_STORAGE_OPTIONS")
    of_workers = workers.stopped if situation.is_stopped else workers.diagnose
    return [
        Check(connecting.NAME, database.diagnose, [DATABASE]),
        Check(broker.CONNECTION, lambda: broker.diagnose(clients.configured()), [BROKER]),
        Check(workers.WORKERS, of_workers, [BROKER]),
        Check(storage.CONNECTION, storage.diagnose, files),
        Check(security.KEYS, security.of_keys, [KEYS, DATABASE]),
        Check(security.AUTHORITIES, security.of_authorities, [CA]),
        Check(security.ALLOW_LISTS, security.of_allow_lists),
        Check(security.PROXY, security.of_proxy, PROXY),
        Check(public_url.CONNECTION, public_url.diagnose, ["PUBLIC_URL", *PROXY]),
        Check("Identity provider", oidc.diagnose, PROXY),
        Check(kafka.CONNECTION, kafka.diagnose, ["KAFKA_OPTIONS"]),
        Check(peers.TARGETS, partial(peers.of_targets, deadline), calling),
        Check(peers.LISTENERS, partial(peers.of_listeners, deadline), calling),
    ]


def run(checks: list[Check], unusable: set[str], seconds: float) -> list[Diagnosis]:
    found: dict[int, list[Diagnosis]] = {}

    def run_one(number: int) -> None:
        found[number] = _guarded(checks[number], unusable)

    threads = [
        threading.Thread(target=run_one, args=[n], name=THREAD, daemon=True)
        for n in range(len(checks))
    ]
    deadline = monotonic() + seconds
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(max(deadline - monotonic(), 0))
    late = f"The check did not end in {seconds:g} s.", "Look for a firewall, or raise --timeout."
    return [
        each
        for number, check in enumerate(checks)
        for each in found.get(number, [Diagnosis(check.connection, Verdict.UNREACHABLE, *late)])
    ]


def any_is_running() -> bool:
    return any(thread.name == THREAD for thread in threading.enumerate())


def _guarded(check: Check, unusable: set[str]) -> list[Diagnosis]:
    def unchecked(why: str) -> list[Diagnosis]:
        return [Diagnosis(check.connection, Verdict.WARNING, f"Not checked, as {why}.")]

    if lacking := [name for name in check.needs if name in unusable]:
        servers = {DATABASE: "the database", BROKER: "the broker"}
        return unchecked(f"{servers.get(lacking[0], f'TRUNKLINE_{lacking[0]}')} cannot be used")
    try:
        return check.diagnose()
    except db.Error:
        return unchecked("the database cannot be read, or is not migrated")
    except KeyMissing:
        return unchecked("their credentials cannot be decrypted")
    except Exception as error:
        # Its message may quote anything.
        finding = f"The check failed with {type(error).__name__}."
        return [Diagnosis(check.connection, Verdict.UNREACHABLE, finding, "Check its settings.")]
    finally:
        db.connections.close_all()
