"""Lets a request wait a little for its operation, while there are threads to spare."""

import time
from threading import BoundedSemaphore

from django.conf import settings

from activation.models import Operation

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.02, 0.2

_waiting = BoundedSemaphore(settings.ACTIVATION_WAITERS)


def wait_for(monitor_id: str) -> None:
    if not _waiting.acquire(blocking=False):
        return
    try:
        ends, pause = time.monotonic() + settings.ACTIVATION_WAIT_SECONDS, FIRST_PAUSE_SECONDS
        running = Operation.objects.filter(monitor__public_id=monitor_id, is_running=True)
        while running.exists() and time.monotonic() < ends:
            time.sleep(pause)
            pause = min(pause * 1.5, LONGEST_PAUSE_SECONDS)
    finally:
        _waiting.release()
