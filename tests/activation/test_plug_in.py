import re

from activation.drivers import drivers
from config.environment import PROJECT_ROOT
from tests.activation.asking import ACTIVATED, LINE, outcome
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
