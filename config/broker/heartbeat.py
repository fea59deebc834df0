"""Beat's sign of life: a key that it renews with each sweep, and that the broker lets expire."""

from contextlib import suppress

from django.conf import settings

from config.broker.address import BadUrl
from config.broker.clients import FAILURES, configured, connected

KEY = "trunkline.beat"
GRACE_SECONDS = 15


def renew(**_: object) -> None:
    with suppress(BadUrl, *FAILURES), connected(configured(), seconds=1) as broker:
        broker.set(KEY, 1, ex=settings.SWEEP_SECONDS + GRACE_SECONDS)


def is_alive() -> bool:
    with connected(configured(), seconds=2) as broker:
        return bool(broker.exists(KEY))
