import re
from types import SimpleNamespace

from activation.drivers import Confirmed, Retry, drivers
from config.environment import PROJECT_ROOT
from tests.activation.asking import (
    ACTIVATED,
    LINE,
    a_line,
    activate,
    mark,
    outcome,
)
from tests.inventory.specifications import values_of


def test_the_documented_driver_plugs_in_and_works(
    api, target, listener, work, tmp_path, monkeypatch, request
):
    manual = (PROJECT_ROOT / "docs/activation.md").read_text()
    (tmp_path / "acme_radius.py").write_text(
        re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    )
    group, name, value = re.search(r'entry-points\."(.*)"\]\n(\w+) = "(.*)"', manual).groups()
    (installed := tmp_path / "acme_radius-1.0.dist-info").mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-radius\nVersion: 1.0\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\n{name} = {value}\n")
    monkeypatch.syspath_prepend(tmp_path)
    drivers.cache_clear()
    request.addfinalizer(drivers.cache_clear)

    target(name, options={"realm": "isp.example"})
    listener.answer = lambda request: 200 if len(listener.received) == 1 else 400
    api.post(ACTIVATED, {"id": "line"}), work()
    assert values_of(api.read(LINE)) == {"login": "line@isp.example"}
    assert listener.received[0].body == b"user=line%40isp.example&enabled=True"
    response = api.delete(LINE)
    work()
    assert outcome(api, response) == ("InError", "The network refused: RADIUS answered 400")


def test_one_that_knows_only_the_first_interface_gets_each_change_under_its_verb(
    api, target, work, monkeypatch
):
    asked = []

    class OwnDriver:
        """It does not inherit, and has a `read` of its own."""

        def prepare(self, work):
            return True

        def read(self):
            return "its own helper"

        def start(self, work):
            asked.append(work.verb)
            return Retry("not yet") if len(asked) == 1 else Confirmed()

    point = SimpleNamespace(name="own", load=lambda: OwnDriver)
    monkeypatch.setattr("activation.drivers.entry_points", lambda group: [point])
    monkeypatch.setattr("activation.targets.drivers", drivers.__wrapped__)
    target("own")
    api.post(ACTIVATED, a_line()), work(), work(after=1)
    response = activate(api, state="suspended", speed=500)
    work(), work()
    assert asked == ["create", "create", "update", "suspend"]
    assert (outcome(api, response), mark()) == (("Completed", "The network confirmed it."), "")
