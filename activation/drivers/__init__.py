"""Drivers carry a change to the network. docs/activation.md shows how to write one."""

from functools import cache
from importlib.metadata import entry_points

from activation.drivers.base import Confirmed, Driver, Outcome, Refused, Retry, Waiting, Work
from activation.drivers.http import HttpDriver
from activation.drivers.manual import ManualDriver
from activation.drivers.tmf640 import Tmf640Driver

__all__ = ["Confirmed", "Driver", "Outcome", "Refused", "Retry", "Waiting", "Work", "drivers"]

ENTRY_POINT_GROUP = "trunkline.activation_drivers"


@cache
def drivers() -> dict[str, Driver]:
    plugged_in = {point.name: point.load()() for point in entry_points(group=ENTRY_POINT_GROUP)}
    return plugged_in | {"http": HttpDriver(), "tmf640": Tmf640Driver(), "manual": ManualDriver()}
