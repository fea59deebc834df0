import pytest

from tests.editions.documents import (
    ALL,
    CONTRACTS,
    FAMILIES,
    PAIRS,
    R18,
    R18_SPECIFICATIONS,
    SERVICES,
    V4,
    V4_SPECIFICATIONS,
    V5,
)
from tests.standards import contracts
from tests.standards.documents import losses

SHARED = {V4: R18, V4_SPECIFICATIONS: R18_SPECIFICATIONS}


@pytest.fixture
def violations(reference_dir):
    return lambda file, *rest: contracts.violations(reference_dir / "contracts" / file, *rest)


@pytest.mark.parametrize("url", ALL)
def test_what_is_sent_comes_back_in_its_own_edition(api, url):
    created = api.create(url, ALL[url])
    assert losses(ALL[url], created) == []
    assert api.read(url) == [created]
    assert "@trunklineEdition" not in created


@pytest.mark.parametrize(("writer", "reader"), [pair for pair in PAIRS if pair[1] in CONTRACTS])
def test_answers_and_events_fit_the_readers_contract_whoever_wrote(api, violations, writer, reader):
    name = next(name for name, family in FAMILIES.items() if reader in family)
    href = api.create(writer, ALL[writer] | {"id": "e"})["href"]
    contract = CONTRACTS[reader if writer == reader else SHARED.get(reader, reader)]
    assert violations(contract, name, api.read(f"{reader}/e")) == []
    assert (
        violations(
            contract if reader not in SHARED else CONTRACTS[reader],
            "Error",
            api.get(f"{reader}/none").body,
        )
        == []
    )
    states = {"Service": {"state": "inactive"}, "Resource": {"usageState": "busy"}}
    api.change(href, {"name": "changed", **states.get(name, {})})
    api.delete(href)
    events = api.read(f"{reader.rpartition('/')[0]}/event{'?edition=v4' * (reader in SHARED)}")
    assert len(events) == 3 + (name in states)
    for event in events:
        assert violations(CONTRACTS[reader], event["eventType"], event) == []


@pytest.mark.parametrize(
    ("version", "sent", "contract", "query"),
    [("v3", R18, contracts.R18_ACTIVATION, ""), ("v4", V4, contracts.V4_ACTIVATION, "?edition=v4")],
)
def test_activation_speaks_both_editions(api, violations, version, sent, contract, query):
    base = f"/tmf-api/ServiceActivationAndConfiguration/{version}"
    created = api.create(f"{base}/service", SERVICES[sent])
    patched = api.change(created["href"], {"state": "inactive"})
    assert losses(SERVICES[sent] | {"state": "inactive"}, patched) == []
    assert violations(contract, "Service", patched) == []
    assert violations(contract, "Monitor", api.read(f"{base}/monitor")[0]) == []
    events = api.read(f"{base}/event{query}")
    assert {next(iter(each["event"])) for each in events} == {"service", "monitor"}
    for event in events:
        assert violations(contract, event["eventType"], event) == []


def test_v5_has_an_event_for_the_operating_status(api, violations):
    api.change(api.create(V5, SERVICES[V5])["href"], {"operatingStatus": "failed"})
    told = {
        url: api.read(url.replace("/service", "/event").replace("/eventInv", "/serviceInv"))[-1]
        for url in (V5, R18)
    }
    assert told[R18]["eventType"] == "ServiceAttributeValueChangeNotification"
    assert violations(contracts.V5_SERVICE, "ServiceOperatingStatusChangeEvent", told[V5]) == []
    assert told[V5]["eventType"] == "ServiceOperatingStatusChangeEvent"
