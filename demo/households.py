"""The demo operator's customers. Each is made from the seed and its number alone."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from random import Random
from typing import Any

from core.documents import Document, dates, type_name_of
from demo import network
from demo.catalog import SPEEDS

FIRST_NAMES = """
    Aisha Alan Amara Ana Beatriz Callum Chloé Daniel Dmitri Eilidh Elif Femi Fiona George Hana
    Harpreet Imran Inés Jack José Katarzyna Kwame Leah Łukasz Mei Mohammed Niamh Noah Olivia Omar
    Priya Rhys Rosa Samuel Siân Søren Tariq Thomas Yasmin Zoë
""".split()  # noqa: SIM905
SURNAMES = """
    Adeyemi Ahmed Baker Bianchi Campbell Chen Clarke Davies Dvořák Evans Fernández Fraser Green
    Gupta Hughes Hussain Jones Kaur Khan Kowalski Lewis MacLeod Mensah Müller Murphy Nguyen Novak
    O'Brien Okafor Patel Petrov Roberts Santos Shah Singh Taylor Walker Williams Wright Yılmaz
""".split()  # noqa: SIM905, RUF001
STREETS = "Alder Bridge Chapel Church Forge Heron Kiln Meadow Mill Orchard Quarry Station".split()  # noqa: SIM905
STREET_KINDS = ("Road", "Lane", "Close", "Way")
TOWNS = ("Larkfield Cross", "Netherwick", "Osier Bay", "Upper Tansley")
NOTES = (
    "Prefers a call after 5 pm.",
    "Router replaced after a power surge.",
    "Asked about a faster plan.",
)
STATES = {"active": 86, "suspended": 4, "inactive": 2, "reserved": 3, "terminated": 5}
FIRST_DAY = datetime(2021, 1, 4, 9, tzinfo=UTC)
# The first lives behind the faulty port; the second shares the name and is not affected.
CALLER = "Zoë Okafor"
CALLER_HOMES = (network.HOMES_PER_PORT + 1, 3)


@dataclass
class Household:
    number: int
    seed: int
    resources: list[Document] = field(default_factory=list)
    services: list[Document] = field(default_factory=list)
    """Each after those that it rests on."""

    def __post_init__(self) -> None:
        self.random = random = Random(f"{self.seed}:{self.number}")
        is_caller = self.number in CALLER_HOMES
        name = CALLER if is_caller else f"{random.choice(FIRST_NAMES)} {random.choice(SURNAMES)}"
        self.party = {"id": party_id(self.number), "name": name, "role": "customer"}
        self.resources += network.built_for(self.number)
        if is_caller or random.random() < 0.8:
            self._fibre("active" if is_caller else self._state())
        if is_caller or not self.services or random.random() < 0.35:
            self._mobile("active" if is_caller else self._state())

    def _state(self) -> str:
        return self.random.choices(list(STATES), list(STATES.values()))[0]

    def _fibre(self, state: str) -> None:
        n, random = self.number, self.random
        splitter = "reliesOn", network.splitter_of(n)
        ont = self._resource("ONT", splitter, serialNumber=f"LRKF{n + 1:08X}")
        rests_on = [ont]
        if has_address := random.random() < 0.1:
            address = f"100.{64 + (n >> 16) % 64}.{(n >> 8) % 256}.{n % 256}"
            rests_on.append(self._resource("IP address", value=address))
        values = {"lineId": f"LF{n + 1:08}", "vlan": 100 + n % 3900, "mtu": 1500}
        access = self._service("Fibre access", "Fibre", state, values, resources=rests_on)
        version = random.choice(list(SPEEDS))
        values = {"downloadSpeed": random.choice(SPEEDS[version]), "staticAddress": has_address}
        values |= {"careLevel": "standard"} if version == "2.0" else {}
        self._service("Fibre broadband", "Fibre", state, values, on=access, version=version)
        if random.random() < 0.3:
            values = {"phoneNumber": _number("+441632960", "+9991", n), "voicemail": n % 3 > 0}
            self._service("Home phone", "Fibre", state, values, on=access)

    def _mobile(self, state: str) -> None:
        n, number = self.number, _number("+447700900", "+9997", self.number)
        rests_on = [
            self._resource("SIM", serialNumber=f"89999{n + 1:014}"),
            self._resource("MSISDN", value=number),
            network.MOBILE_CORE,
        ]
        values: Document = {"imsi": f"00101{n + 1:010}", "radioAccess": "5G" if n % 4 else "4G"}
        record = self._service("Mobile subscription", "Mobile", state, values, resources=rests_on)
        allowance = self.random.choice((5, 30, 100))
        values = {"phoneNumber": number, "dataAllowance": allowance, "roaming": n % 5 > 0}
        self._service("Mobile plan", "Mobile", state, values, on=record)

    def _resource(self, category: str, on: tuple[str, str] | None = None, **more: Any) -> str:
        id = f"{category.split()[0].lower()}-{self.number + 1}"
        name = f"{category} {more.get('value') or more['serialNumber']}"
        self.resources.append(network.resource(id, name, category, on, **more))
        return id

    def _service(
        self,
        name: str,
        service_type: str,
        state: str,
        values: Document,
        *,
        on: str = "",
        resources: list[str] | None = None,
        version: str = "1.0",
    ) -> str:
        specification = name.lower().replace(" ", "-")
        started = FIRST_DAY + timedelta(hours=self.number * 7919 % 35_000)
        service: Document = {
            "id": f"{specification}-{self.number + 1}",
            "name": name,
            "category": "CFS" if on else "RFS",
            "@type": "CustomerFacingService" if on else "ResourceFacingService",
            "serviceType": service_type,
            # A suspension is made at the service that the customer has, not in the network.
            "state": "active" if state == "suspended" and not on else state,
            "hasStarted": state != "reserved",
            "serviceDate": dates.write(started),
            "startDate": dates.write(started),
            "serviceSpecification": {"id": specification, "name": name, "version": version},
            "serviceCharacteristic": [_characteristic(*each) for each in values.items()],
        }
        if state == "terminated":
            service["endDate"] = dates.write(started + timedelta(days=200))
        if on:
            service |= self._commercial(started, service_type) | {"supportingService": [{"id": on}]}
        else:
            service["supportingResource"] = [{"id": id} for id in resources or ()]
        self.services.append(service)
        return str(service["id"])

    def _commercial(self, started: datetime, service_type: str) -> Document:
        n, street = self.number, self.number // network.HOMES_PER_PORT
        road = f"{STREETS[street % len(STREETS)]} {STREET_KINDS[street // len(STREETS) % 4]}"
        address = (
            f"{n % network.HOMES_PER_PORT + 1} {road}, {TOWNS[n // network.HOMES_PER_OLT % 4]}"
        )
        role = "installation address" if service_type == "Fibre" else "billing address"
        told: Document = {
            "relatedParty": [self.party],
            "place": [{"id": f"address-{n + 1}", "name": address, "role": role}],
            "serviceOrder": [
                {"id": f"SO-{n + 1:07}", "serviceOrderItemId": str(len(self.services))}
            ],
        }
        if self.random.random() < 0.08:
            when = dates.write(started + timedelta(days=30))
            told["note"] = [
                {"author": "Care team", "date": when, "text": self.random.choice(NOTES)}
            ]
        return told


def party_id(number: int) -> str:
    return f"C{100_001 + number}"


def _number(drama_range: str, unassigned: str, n: int) -> str:
    """Ofcom keeps a thousand numbers of each kind for fiction; no country has the code 999."""
    return f"{drama_range}{n:03}" if n < 1000 else f"{unassigned}{n:08}"


def _characteristic(name: str, value: Any) -> Document:
    return {"name": name, "valueType": type_name_of(value), "value": value}
