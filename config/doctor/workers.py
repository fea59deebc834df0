"""Whether a worker serves each queue, and whether beat runs."""

from collections import Counter
from time import monotonic, sleep

from django.conf import settings

from config.broker import clients, diagnosis, heartbeat
from config.celery import app
from config.launcher.children import QUEUES
from core.diagnosis import Diagnosis, Verdict

WORKERS, BEAT = "Workers", "Beat"
# Celery cannot know how many will answer, so each wait lasts its whole length.
WAITS = (1, 3)
LONGEST_WAIT_FOR_BEAT = 6
WAITING = {"main": "events and activations", "jobs": "imports and exports"}


def stopped() -> list[Diagnosis]:
    return [Diagnosis(WORKERS, Verdict.WARNING, "Trunkline is not running.", "Start `serve`.")]


def diagnose() -> list[Diagnosis]:
    of_broker = diagnosis.diagnose(clients.configured())[0]
    if of_broker.verdict not in (Verdict.OK, Verdict.WARNING):
        return [Diagnosis(WORKERS, Verdict.WARNING, "Not checked, as the broker cannot be used.")]
    counts = _workers_by_queue()
    return [*(_of_queue(queue, counts[queue]) for queue in QUEUES), _of_beat()]


def _workers_by_queue() -> Counter[str]:
    for seconds in WAITS:
        replies = app.control.inspect(timeout=seconds).active_queues() or {}
        counts = Counter(queue["name"] for queues in replies.values() for queue in queues)
        if counts.keys() >= set(QUEUES):
            break
    return counts


def _of_queue(queue: str, count: int) -> Diagnosis:
    if count:
        serving = "1 worker serves" if count == 1 else f"{count} workers serve"
        return Diagnosis(WORKERS, Verdict.OK, f"{serving} the queue {queue}.")
    finding = f"No worker serves the queue {queue}, so {WAITING[queue]} wait."
    remedy = f"Start `serve`, or `worker --queue {queue}` with this TRUNKLINE_BROKER_URL."
    return Diagnosis(WORKERS, Verdict.UNREACHABLE, finding, remedy)


def _of_beat() -> Diagnosis:
    # A broker that has just restarted has no sign of it until the next sweep.
    patience = min(settings.SWEEP_SECONDS + 1, LONGEST_WAIT_FOR_BEAT)
    deadline = monotonic() + patience
    while not (is_alive := heartbeat.is_alive()) and monotonic() < deadline:
        sleep(0.5)
    if is_alive:
        return Diagnosis(BEAT, Verdict.OK, "It is sending its sweeps.")
    finding = "It sends no sweeps, so lost work is not picked up again and nothing is pruned."
    remedy = "Start `serve`, or `beat` with this TRUNKLINE_BROKER_URL."
    return Diagnosis(BEAT, Verdict.UNREACHABLE, finding, remedy)
