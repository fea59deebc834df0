from activation.models import Operation, Placement
from tests.clients import ACTIVATION, SERVICES, a_service, body_of, characteristics

ACTIVATED = f"{ACTIVATION}/service"
MONITORS = f"{ACTIVATION}/monitor"
LINE = f"{ACTIVATED}/line"
UNKNOWN, DONE = ("InError", "unknown"), ("Completed", "done")
WATCHED = 3601
"""Seconds after which a target, by default, no longer asks about an unknown outcome."""


class Killed(BaseException):
    """A worker's death, which no handler catches."""


def die():
    raise Killed


def monitor_url(response):
    return response.headers["Link"][1:].partition(">")[0]


def outcome(api, response):
    """The state and the message of the request's monitor."""
    monitor = api.read(monitor_url(response))
    return monitor["state"], monitor.get("message")


def ending(api, response):
    """The state and the outcome of the request's monitor."""
    monitor = api.read(monitor_url(response))
    return monitor["state"], monitor.get("outcome")


def setting(service, **values):
    """A merge patch that gives these characteristics new values, and keeps the others."""
    held = {each["name"]: each["value"] for each in service.get("serviceCharacteristic", ())}
    return {"serviceCharacteristic": characteristics(**held | values)}


def activate(api, **patch):
    """Characteristics by name, and `state`, through TMF640."""
    return _change(api, LINE, patch)


def record(api, **patch):
    """The same through TMF638."""
    return body_of(_change(api, f"{SERVICES}/line", patch), 200)


def _change(api, url, values):
    state = {"state": values.pop("state")} if "state" in values else {}
    return api.patch(url, state | (setting(api.read(LINE), **values) if values else {}))


def a_line(**attributes):
    values = characteristics(speed=100, vlan=10, contact="Ada")
    return a_service(id="line", serviceCharacteristic=values) | attributes


def mark(id="line"):
    """Empty if the service is not marked."""
    return Placement.objects.filter(service_id=id).values_list("status", flat=True).first() or ""


def placement(id="line"):
    return Placement.objects.get(service_id=id)


def operation_of(response):
    return Operation.objects.get(monitor__public_id=monitor_url(response).rpartition("/")[2])
