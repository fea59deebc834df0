"""The demo operator's catalog."""

from typing import Any

from core.documents import Document

OPERATOR = "Larkfield Telecom"
LAUNCHED = {"lifecycleStatus": "Launched"}
E164 = r"\+[0-9]{8,15}"


def _characteristic(name: str, value_type: str, *values: Document, **rules: Any) -> Document:
    listed = {"serviceSpecCharacteristicValue": list(values)} if values else {}
    cardinality = {"minCardinality": 1, "maxCardinality": 1}
    return {"name": name, "valueType": value_type, **cardinality, **listed, **rules}


def _choice(
    name: str, value_type: str, values: list[Any], unit: str = "", **rules: Any
) -> Document:
    """The first value is the default."""
    measure = {"unitOfMeasure": unit} if unit else {}
    listed = ({"value": each, "isDefault": each == values[0], **measure} for each in values)
    return _characteristic(name, value_type, *listed, **rules)


def _range(name: str, low: int, high: int, **rules: Any) -> Document:
    bounds = {"valueFrom": low, "valueTo": high, "rangeInterval": "closed"}
    return _characteristic(name, "integer", bounds, **rules)


def _specification(
    id: str, name: str, description: str, *declared: Document, **more: Any
) -> Document:
    facing = "Resource" if id in ("fibre-access", "mobile-subscription") else "Customer"
    return {
        "id": id,
        "name": name,
        "description": description,
        "@type": f"{facing}FacingServiceSpecification",
        "serviceSpecCharacteristic": list(declared),
        **LAUNCHED,
        **more,
    }


def _needs(id: str) -> Document:
    return {"serviceSpecRelationship": [{"id": id, "relationshipType": "dependency"}]}


PHONE_NUMBER = _characteristic("phoneNumber", "string", regex=E164, uniqueAcrossServices=True)
STATIC_ADDRESS = _choice("staticAddress", "boolean", [False, True])
SPEEDS = {"1.0": [150, 75, 300], "2.0": [300, 150, 500, 900]}

SPECIFICATIONS = [
    _specification(
        "fibre-access",
        "Fibre access",
        "A GPON line from the exchange to the premises.",
        _characteristic("lineId", "string", regex="LF[0-9]{8}", configurable=False),
        _range("vlan", 100, 4000),
        _choice("mtu", "integer", [1500, 9000], "bytes"),
    ),
    _specification(
        "mobile-subscription",
        "Mobile subscription",
        "A subscriber's record in the mobile core.",
        _characteristic("imsi", "string", regex="[0-9]{15}", configurable=False),
        _choice("radioAccess", "string", ["5G", "4G"]),
    ),
    *(
        _specification(
            "fibre-broadband",
            "Fibre broadband",
            "Internet access over full fibre.",
            _choice("downloadSpeed", "integer", speeds, "Mbps"),
            STATIC_ADDRESS,
            _characteristic(
                "ipAddress", "string", minCardinality=0, description="Assigned by the network."
            ),
            *(
                [_choice("careLevel", "string", ["standard", "priority"])]
                if version == "2.0"
                else []
            ),
            version=version,
            **_needs("fibre-access"),
        )
        for version, speeds in SPEEDS.items()
    ),
    _specification(
        "home-phone",
        "Home phone",
        "A landline number, carried over the fibre line.",
        PHONE_NUMBER,
        _choice("voicemail", "boolean", [True, False]),
        **_needs("fibre-access"),
    ),
    _specification(
        "mobile-plan",
        "Mobile plan",
        "Calls, texts and data on a monthly plan.",
        PHONE_NUMBER,
        _choice("dataAllowance", "integer", [30, 5, 100], "GB"),
        _choice("roaming", "boolean", [True, False]),
        **_needs("mobile-subscription"),
    ),
    _specification(
        "business-ethernet",
        "Business Ethernet",
        "A dedicated symmetric line, still being designed.",
        _range("committedRate", 10, 10_000, description="In Mbps, each way."),
        lifecycleStatus="In Design",
    ),
]

CATEGORIES = [
    {"id": "consumer", "name": "Consumer", **LAUNCHED},
    {"id": "at-home", "name": "At home", "parentId": "consumer", **LAUNCHED},
    {"id": "mobile", "name": "Mobile", "parentId": "consumer", **LAUNCHED},
]

CANDIDATES = [
    {
        "id": f"{id}-offer",
        "name": name,
        "serviceSpecification": {"id": id},
        "category": [{"id": category}],
        **LAUNCHED,
    }
    for id, name, category in (
        ("fibre-broadband", "Larkfield Full Fibre", "at-home"),
        ("home-phone", "Larkfield Talk", "at-home"),
        ("mobile-plan", "Larkfield Mobile", "mobile"),
    )
]

CATALOGS = [
    {
        "id": "larkfield",
        "name": f"{OPERATOR} retail",
        "description": "Demo data. The operator, its customers and its network are invented.",
        "category": [{"id": "consumer"}],
        **LAUNCHED,
    }
]
