import csv
import io

import openpyxl
import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from core.documents import decode, fingerprint
from core.kinds import KINDS
from core.models import Change, Link
from demo import loading
from jobs.formats import tables
from jobs.scopes import SCOPES
from tests.clients import (
    ACTIVATION,
    CATALOG_API,
    RESOURCES,
    SERVICES,
    SHARED_SERVICES,
    SPECIFICATIONS,
    a_service,
    characteristics,
    party,
)
from tests.jobs.asking import APIS, SERVICE_API, outcome, values_of
from tests.suite import UNKNOWN

SUFFIXES = ["json", "jsonl", "csv", "xlsx"]
ODD_TEXTS = [
    *("=1+1", "+44 7700", "-x", "@a", "'=1", "'", "\t=1", " padded ", "a\r\nb", "a\nb", "", "007"),
    *(
        "Łódź 光纤",
        "#N/A",
        "1E+11",
        '="1"',
        "_x000D_",
        "x005F_",
        "\x01\uffff",
        "a;=1",
        "…",
        "🛰" * 20_000,
    ),
]
EXPORTED = [kind for scope in SCOPES.values() for kind in scope.kinds]


def everything():
    return {
        (kind.name, *entity.key): fingerprint(entity.document | {"lastUpdate": None})
        for kind in EXPORTED
        for entity in kind.model.objects.all()
    }


def check_round_trip(jobs, suffix, apis=APIS):
    before, files = everything(), [jobs.export(f"all.{suffix}", base) for base in apis]
    for base, content in zip(apis, files, strict=True):
        created, changed, *_ = outcome(jobs.load(content, base, f"all.{suffix}"))
        assert (created, changed) == (0, 0)
    for model in (Link, Change, *(kind.model for kind in EXPORTED)):
        model.objects.all().delete()
    for base, content in zip(apis, files, strict=True):
        assert "known column" not in jobs.load(content, base, f"all.{suffix}").get("errorLog", "")
    assert everything() == before


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_export_imports_into_an_empty_instance_with_nothing_lost(api, jobs, settings, suffix):
    loading.load(40, 1, lambda done: None)
    api.change(f"{SPECIFICATIONS}/mobile-plan", {"lifecycleStatus": "Retired"})
    api.create(f"{CATALOG_API}/jsonSchema", {"location": "a.json", "schema": {"type": "object"}})
    api.create(f"{CATALOG_API}/serviceCategory", {"id": "mobile", "name": "M", "version": " 2"})
    api.create(RESOURCES, {"id": "007", "supportingResource": [{"name": "port"}], **UNKNOWN})
    api.create(f"{ACTIVATION}/service", {"id": " 1E+11", "relatedParty": [], **UNKNOWN})
    settings.STRICT_REFERENCES = True
    check_round_trip(jobs, suffix)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_so_does_every_sample(api, jobs, reference_dir, suffix):
    urls = {
        "service": SHARED_SERVICES,
        "serviceSpecification": SPECIFICATIONS,
        "resource": RESOURCES,
    }
    for file in reference_dir.glob("samples/*/*/*.json"):
        api.create(urls[file.parent.name], file.read_bytes())
    assert len(everything()) > 50
    check_round_trip(jobs, suffix)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_so_does_nothing_at_all(jobs, suffix):
    check_round_trip(jobs, suffix)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_odd_text_never_runs_as_a_formula_and_comes_back_unchanged(api, jobs, suffix):
    for text in ODD_TEXTS:
        values = characteristics(**{text or "v": text, "V": 1.0, "w": [text, {"a": None}]})
        api.create(
            SHARED_SERVICES,
            a_service(name=text, relatedParty=[party("1", text)], serviceCharacteristic=values),
        )
    content = jobs.export(f"x.{suffix}")
    if suffix == "csv":
        assert content.startswith(b"\xef\xbb\xbf")
        cells = [
            cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"))) for cell in row
        ]
        assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []
    else:
        found = [cell for row in openpyxl.load_workbook(io.BytesIO(content)).active for cell in row]
        assert {cell.data_type for cell in found} <= {"s", "n", "b", "inlineStr"}
        cells = [str(cell.value) for cell in found]
    assert "Łódź 光纤" in cells
    assert max(len(cell.encode("utf-16-le")) // 2 for cell in cells) <= tables.MAX_CELL_LENGTH
    check_round_trip(jobs, suffix, [SERVICE_API])


texts = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=6)
texts |= st.text("'=+- \n\"a1.,", max_size=4)
scalars = st.none() | st.booleans() | st.integers() | st.floats(-1e9, 1e9) | texts
names = texts.filter(str.strip)
entries = st.fixed_dictionaries({"name": names, "value": scalars | st.lists(scalars)})
parties = st.fixed_dictionaries({"id": names}, optional={"role": texts, "name": texts})
services = st.fixed_dictionaries(
    {},
    optional={
        "name": texts,
        "serviceCharacteristic": st.lists(entries, max_size=3),
        "relatedParty": st.lists(parties, max_size=2),
    },
)


@settings(max_examples=25)
@given(st.lists(services, min_size=4, max_size=8), st.sampled_from(["csv", "xlsx"]))
def test_any_service_survives_a_spreadsheet(api, jobs, documents, suffix):
    with transaction.atomic():
        for document in documents:
            api.create(SHARED_SERVICES, a_service(**document))
        check_round_trip(jobs, suffix, [SERVICE_API])
        transaction.set_rollback(True)


def test_an_edited_cell_of_an_export_wins(api, jobs):
    api.create(SERVICES, a_service(id="s", serviceCharacteristic=characteristics(vlan=10, mtu=9)))
    jobs.load(jobs.export("x.csv").replace(b',"10",', b',"20",'))
    assert values_of(api.read(f"{SERVICES}/s")) == {"vlan": 20, "mtu": 9}


def test_one_catalog_is_exported_with_all_that_it_reaches(api, jobs):
    loading.load(1, 1, lambda done: None)
    api.create(
        f"{CATALOG_API}/serviceCatalog",
        {"id": "home", "name": "h", "category": [{"id": "at-home"}]},
    )
    export = decode(jobs.export("x.json", CATALOG_API, path="/serviceCatalog/home"))
    assert {name: [each["id"] for each in export[name]] for name in export if name in KINDS} == {
        "serviceCatalog": ["home"],
        "serviceCategory": ["at-home"],
        "serviceCandidate": ["fibre-broadband-offer", "home-phone-offer"],
        "serviceSpecification": [
            "fibre-access",
            "fibre-broadband",
            "fibre-broadband",
            "home-phone",
        ],
        "jsonSchema": [],
    }


def test_a_workbook_past_excels_rows_is_refused_by_name(api, jobs, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    for _ in range(2):
        api.create(SERVICES, a_service())
    job = jobs.finish(api.create(f"{SERVICE_API}/exportJob", {"url": "x.xlsx"}))
    assert "past Excel's limit" in job["errorLog"]
