from tests.clients import ACTIVATION

ACTIVATED = f"{ACTIVATION}/service"
MONITORS = f"{ACTIVATION}/monitor"
LINE = f"{ACTIVATED}/line"


def monitor_url(response):
    return response.headers["Link"][1:].partition(">")[0]


def outcome(api, response):
    """The state and the message of the request's monitor."""
    monitor = api.read(monitor_url(response))
    return monitor["state"], monitor.get("message")
