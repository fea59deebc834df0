"""Drivers carry a change to the network. docs/activation.md shows how to write one."""

from functools import cache
from importlib.metadata import entry_points

from activation.drivers.base import (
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
)
from activation.drivers.http import HttpDriver
from activation.drivers.manual import ManualDriver
from activation.drivers.tmf640 import Tmf640Driver

__all__ = [
    "Absent",
    "Confirmed",
    "Driver",
    "Found",
    "Outcome",
    "Reading",
    "Refused",
    "Retry",
    "Unknown",
    "Waiting",
    "Work",
    "drivers",
]

ENTRY_POINT_GROUP = "trunkline.activation_drivers"


@cache
def drivers() -> dict[str, Driver]:
    plugged_in = {
        point.name: _made(point.load()) for point in entry_points(group=ENTRY_POINT_GROUP)
    }
    return plugged_in | {"http": HttpDriver(), "tmf640": Tmf640Driver(), "manual": ManualDriver()}


def _made(own: type) -> Driver:
    """A class that does not inherit from Driver still gets the methods that it lacks."""
    if isinstance(own, type) and not issubclass(own, Driver):
        own = type(own.__name__, (own, Driver), {})
    driver: Driver = own()
    return driver
