"""The `tmforum` client from PyPI, against the real server."""

import logging

import pytest
import tmforum

from tests.standards.documents import losses

SPECIFICATION = {
    "name": "Fibre",
    "specCharacteristic": [
        {"name": "speed", "characteristicValueSpecification": [{"value": 16, "isDefault": True}]}
    ],
}
SERVICE = {
    "name": "Line",
    "state": "active",
    "serviceSpecification": {"id": "elsewhere"},
    "serviceCharacteristic": [{"@type": "StringCharacteristic", "name": "speed", "value": "16"}],
    "relatedParty": [{"role": "customer", "partyOrPartyRole": {"@type": "PartyRef", "id": "C1"}}],
}


@pytest.mark.parametrize(
    ("entity", "attributes"),
    [
        (tmforum.ServiceSpecification, SPECIFICATION),
        (tmforum.ServiceCategory, {"name": "Home"}),
        (tmforum.ServiceCandidate, {"name": "Offer", "serviceSpecification": {"id": "elsewhere"}}),
        (tmforum.ServiceCatalog, {"name": "Retail"}),
        (tmforum.Service, SERVICE),
        (tmforum.Resource, {"name": "Port", "operationalState": "enabled"}),
    ],
)
def test_it_creates_reads_updates_and_deletes(served, monkeypatch, entity, attributes):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    headers = {"Authorization": f"Bearer {served.token}", "Content-Type": "application/json"}
    context = tmforum.Context(
        api_base_url=f"{served.url}/tmf-api",
        headers=headers,
        logger=logging.getLogger(__name__),
        strict_parsing=True,
    )
    sent = entity.from_dict(attributes)
    created = sent.create(context)
    read = entity.from_id(created.id, context)
    assert losses({name: sent.to_dict()[name] for name in attributes}, read.to_dict()) == []
    assert read.update({"name": "Changed"}, context).name == "Changed"
    assert [each.name for each in entity.query_get(f"id={created.id}", context)] == ["Changed"]
    read.delete(context)
    assert entity.query_get(f"id={created.id}", context) == []
