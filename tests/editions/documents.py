"""One rich document as each edition's clients write it, each valid against its own contract."""

from tests.standards import contracts

ROOT = "/tmf-api"
R16 = f"{ROOT}/serviceInventoryManagement/service"
R18 = f"{ROOT}/serviceInventory/v3/service"
V4 = f"{ROOT}/serviceInventory/v4/service"
V5 = f"{ROOT}/serviceInventory/v5/service"
R18_SPECIFICATIONS = f"{ROOT}/serviceCatalogManagement/v3/serviceSpecification"
V4_SPECIFICATIONS = f"{ROOT}/serviceCatalogManagement/v4/serviceSpecification"
V4_RESOURCES = f"{ROOT}/resourceInventoryManagement/v4/resource"
V5_RESOURCES = f"{ROOT}/resourceInventory/v5/resource"
NOTE = {"author": "Ada", "date": "2025-01-01T00:00:00Z", "text": "Hello"}


def linked(id, **more):
    return {"id": id, "href": f"https://other.example/{id}", **more}


def of_type(name, /, **attributes):
    return {"@type": name, **attributes}


PARTY = {"id": "C1", "name": "Zoë Okafor"}
V5_PARTY = of_type(
    "RelatedPartyRefOrPartyRoleRef", role="customer", partyOrPartyRole=of_type("PartyRef", **PARTY)
)
V4_PARTY = PARTY | {"role": "customer", "@referredType": "Individual"}
SERVICES = {
    R16: {
        "name": "Broadband",
        "type": "Fibre",
        "orderDate": "2024-01-01T00:00:00Z",
        "startMode": 0,
        "serviceOrder": linked("SO-1"),
        "serviceSpecification": linked("fibre"),
        "relatedParty": [linked("C1", **{"name": "Zoë Okafor", "role": "customer"})],
        "place": [{"href": "https://maps.example/P1", "role": "site"}],
        "note": [{"text": "Hello"}],
        "serviceCharacteristic": [{"name": "speed", "value": "16"}],
        "serviceRelationship": [{"type": "reliesOn", "service": linked("other")}],
        "supportingResource": [linked("port")],
    },
    R18: {
        "state": "active",
        "serviceType": "Fibre",
        "startMode": "1",
        "serviceOrder": [linked("SO-1", serviceOrderItemId="1"), linked("SO-2")],
        "serviceSpecification": linked("fibre"),
        "relatedParty": [PARTY | {"role": "customer", "@type": "RelatedParty"}],
        "place": [{"id": "P1", "role": "site"}],
        "note": [NOTE],
        "serviceCharacteristic": [{"name": "speed", "valueType": "integer", "value": 16}],
        "serviceRelationship": [{"relationshipType": "reliesOn", "service": linked("other")}],
        "supportingResource": [linked("port")],
    },
    V4: {
        "state": "active",
        "serviceType": "Fibre",
        "serviceOrderItem": [{"serviceOrderId": "SO-1", "itemId": "1", "itemAction": "add"}],
        "serviceSpecification": {"id": "fibre"},
        "relatedParty": [V4_PARTY],
        "place": [{"role": "site", "name": "4 Mill Lane"}],
        "note": [NOTE],
        "feature": [
            {"id": "f", "name": "QoS", "featureCharacteristic": [{"name": "a", "value": [1.5]}]}
        ],
        "relatedEntity": [{"id": "e", "role": "product"}],
        "serviceCharacteristic": [{"name": "speed", "value": 16}],
        "serviceRelationship": [{"relationshipType": "reliesOn", "service": {"id": "other"}}],
        "supportingResource": [{"id": "port"}],
    },
    V5: {
        "@type": "Service",
        "state": "active",
        "serviceType": "Fibre",
        "operatingStatus": "running",
        "serviceOrderItem": [of_type("RelatedServiceOrderItem", serviceOrderId="SO-1")],
        "serviceSpecification": of_type("ServiceSpecificationRef", id="fibre"),
        "relatedParty": [
            V5_PARTY,
            V5_PARTY
            | {"role": "user", "partyOrPartyRole": of_type("PartyRoleRef", id="R", partyId="C2")},
        ],
        "place": [
            of_type("RelatedPlaceRefOrValue", role="site", place=of_type("PlaceRef", id="P1")),
            of_type(
                "RelatedPlaceRefOrValue",
                role="bill",
                place=of_type("GeographicAddress", city="Łódź"),
            ),
        ],
        "note": [of_type("Note", text="Hello")],
        "feature": [of_type("Feature", name="QoS")],
        "relatedEntity": [
            of_type("RelatedEntityRefOrValue", role="product", entity=of_type("EntityRef", id="e"))
        ],
        "serviceCharacteristic": [of_type("IntegerCharacteristic", name="speed", value=16)],
        "serviceRelationship": [
            of_type(
                "ServiceRelationship",
                relationshipType="reliesOn",
                service=of_type("ServiceRef", id="other"),
            )
        ],
        "supportingResource": [of_type("ResourceRef", id="port")],
    },
}
SPEEDS = [{"value": 16, "isDefault": True}, {"value": 32}]
SPECIFICATIONS = {
    R18_SPECIFICATIONS: {
        "name": "Fibre",
        "relatedParty": [linked("C1")],
        "resourceSpecification": [linked("olt")],
        "targetServiceSchema": {
            "@type": "Fibre",
            "@schemaLocation": "https://other.example/s.json",
        },
        "serviceSpecCharacteristic": [
            {
                "name": "speed",
                "serviceSpecCharacteristicValue": SPEEDS,
                "serviceSpecCharRelationship": [{"id": "x"}],
            }
        ],
    },
    V4_SPECIFICATIONS: {
        "name": "Fibre",
        "relatedParty": [V4_PARTY],
        "attachment": [{"name": "Guide", "content": "AA=="}],
        "resourceSpecification": [{"id": "olt"}],
        "targetEntitySchema": {"@type": "Fibre", "@schemaLocation": "https://other.example/s.json"},
        "specCharacteristic": [
            {
                "name": "speed",
                "characteristicValueSpecification": SPEEDS,
                "charSpecRelationship": [{"parentSpecificationId": "x"}],
            }
        ],
    },
}
RESOURCES = {
    V4_RESOURCES: {
        "name": "Port",
        "operationalState": "disable",
        "administrativeState": "shutdown",
        "place": {"id": "P1", "role": "site"},
        "relatedParty": [V4_PARTY],
        "note": [NOTE],
        "activationFeature": [
            {"name": "f", "featureCharacteristic": [{"name": "a", "value": True}]}
        ],
        "resourceCharacteristic": [{"name": "slot", "value": 3}],
        "resourceSpecification": {"id": "olt"},
        "resourceRelationship": [{"relationshipType": "reliesOn", "resource": linked("olt")}],
    },
    V5_RESOURCES: {
        "@type": "PhysicalResource",
        "operationalState": "disabled",
        "administrativeState": "shuttingDown",
        "place": [
            of_type("RelatedPlaceRef", role="site", place=of_type("PlaceRef", id=id))
            for id in ("P1", "P2")
        ],
        "relatedParty": [V5_PARTY],
        "activationFeature": [of_type("Feature", name="f")],
        "resourceCharacteristic": [of_type("IntegerCharacteristic", name="slot", value=3)],
        "resourceRelationship": [
            of_type(
                "ResourceRelationship",
                relationshipType="reliesOn",
                resource=of_type("ResourceRef", id="olt"),
            )
        ],
    },
}
FAMILIES = {"Service": SERVICES, "ServiceSpecification": SPECIFICATIONS, "Resource": RESOURCES}
ALL = SERVICES | SPECIFICATIONS | RESOURCES
PAIRS = [(writer, reader) for family in FAMILIES.values() for writer in family for reader in family]
CONTRACTS = {
    R18: contracts.R18_SERVICE,
    V4: contracts.V4_SERVICE,
    V5: contracts.V5_SERVICE,
    R18_SPECIFICATIONS: contracts.R18_CATALOG,
    V4_SPECIFICATIONS: contracts.V4_CATALOG,
    V4_RESOURCES: contracts.V4_RESOURCE,
    V5_RESOURCES: contracts.V5_RESOURCE,
}
