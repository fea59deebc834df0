import pytest

from core.documents import decode, encode
from core.models import Change
from jobs.formats import text
from jobs.importing import loading
from tests.clients import (
    CANDIDATES,
    CATALOG_API,
    CATEGORIES,
    RESOURCES,
    SERVICES,
    SPECIFICATIONS,
    a_service,
)
from tests.inventory.specifications import declare, fibre, specify
from tests.jobs.asking import RESOURCE_API, outcome, values_of

THIRD_IS_WRONG = [a_service(id="a"), a_service(id="b"), a_service(id="c", state="on"), a_service()]


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(loading, "BATCH_ROWS", 2)


def changes_of(kind):
    return Change.objects.filter(kind=kind).count()


def test_all_or_nothing_leaves_no_row_and_no_event(api, jobs):
    job = jobs.attempt(THIRD_IS_WRONG)
    assert (job["status"], outcome(job)) == ("Failed", [0, 0, 0, 1])
    assert 'row 3, column state: "on" is not allowed' in job["errorLog"]
    assert (api.read(SERVICES), changes_of("service")) == ([], 0)


def test_skipped_rows_are_downloaded_mended_and_sent_again(api, jobs):
    job = jobs.load(THIRD_IS_WRONG, onError="skip")
    assert outcome(job) == [3, 0, 0, 1]
    assert b'"error","","3","state"' in jobs.file(job, "log")
    mended = jobs.file(job, "refused").replace(b'"on"', b'"active"')
    assert outcome(jobs.load(mended)) == [1, 0, 0, 0]
    assert len(api.ids(SERVICES)) == 4


def test_a_dry_run_tells_what_would_happen(api, jobs):
    jobs.load([a_service(id="a"), a_service(id="b", name="old")])
    job = jobs.load(THIRD_IS_WRONG, dryRun="true", onError="skip")
    assert outcome(job) == [1, 1, 1, 1]
    assert job["sample"][0] == {
        "row": 2,
        "kind": "service",
        "id": "b",
        "outcome": "changed",
        "attributes": ["name"],
    }
    assert changes_of("service") == 2


@pytest.mark.parametrize(
    ("base", "content"),
    [
        ("service", [fibre(), fibre(), fibre(speed=5) | {"id": "s"}]),
        (
            "service",
            "state,specification,characteristic.speed,startDate\nactive,fibre,,\nactive,fibre,5,",
        ),
        (RESOURCE_API, [{"name": "router", "supportingResource": [{"name": "port"}]}]),
        (
            CATALOG_API,
            [
                {"@type": "ServiceCandidate", "id": "c", "name": "c", "category": [{"id": "k"}]},
                {"@type": "ServiceCategory", "id": "k", "name": "k"},
                {"@type": "ServiceCategory", "id": "top", "name": "t", "category": [{"id": "k"}]},
            ],
        ),
    ],
)
def test_importing_twice_changes_nothing(api, jobs, base, content):
    specify(api, declare("speed", "integer", {"value": 1, "isDefault": True}))
    where = {} if base == "service" else {"base": base}
    created, *_ = outcome(jobs.load(content, **where))
    before = Change.objects.exclude(kind="importJob").count()
    assert outcome(jobs.load(content, **where)) == [0, 0, created, 0]
    assert Change.objects.exclude(kind="importJob").count() == before


def test_a_document_replaces_the_one_that_is_held(api, jobs):
    api.create(SERVICES, a_service(id="s", name="old", startDate="2020-01-01"))
    related = [{"relationshipType": "reliesOn", "service": {"id": "other"}}]
    jobs.load(a_service(id="s", serviceRelationship=related))
    service = api.read(f"{SERVICES}/s")
    assert "name" not in service
    assert (service["serviceRelationship"], service["startDate"][:4]) == (related, "2020")


def test_an_id_twice_in_a_file_is_refused(jobs):
    job = jobs.attempt([a_service(id="a"), a_service(), a_service(id="a"), a_service(id=7)])
    assert 'row 3, column id: "a" is also in row 1' in job["errorLog"]
    assert "row 4, column id: must be text" in job["errorLog"]


def test_rows_may_refer_to_later_ones_under_strict_references(api, jobs, settings):
    specify(api)
    settings.STRICT_REFERENCES = True
    ring = [
        fibre() | {"id": str(n), "supportingService": [{"id": str((n + 1) % 5)}]} for n in range(5)
    ]
    stray = fibre() | {"supportingService": [{"id": "nowhere"}]}
    assert outcome(jobs.load([*ring, stray], onError="skip")) == [5, 0, 0, 1]


def test_a_later_row_may_free_a_unique_value(api, jobs):
    specify(api, declare("number", "string", uniqueAcrossServices=True))
    api.create(SERVICES, fibre(number="1") | {"id": "old"})
    rows = [fibre(number="1") | {"id": "new"}, fibre(), fibre(number="2") | {"id": "old"}]
    assert outcome(jobs.load(rows)) == [2, 1, 0, 0]


def test_another_systems_gaps_and_leaps_are_warnings(api, jobs):
    specify(api, lifecycleStatus="Retired")
    api.create(SERVICES, a_service(id="s", state="designed"))
    gaps = {"note": [{"text": "Hello"}], "serviceRelationship": [{"service": {"id": "x"}}]}
    job = jobs.load([a_service(id="s", state="suspended", **gaps), fibre(), fibre()])
    assert outcome(job) == [2, 1, 0, 0]
    for warning in ("note[0].author", "relationshipType", "skips steps", "Retired (and 1 more"):
        assert warning in job["errorLog"]
    assert {each["severity"] for each in job["problem"]} == {"warning"}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (a_service(id="s", state="feasibilityChecked"), "cannot move from active"),
        ({"serviceSpecification": {"id": "x"}}, "state: is mandatory"),
        ({"state": "active"}, "serviceSpecification.id: is mandatory"),
        (fibre(speed="fast"), '"speed" must be an integer'),
        ("text", "must be a JSON object"),
        ({"href": "/resource/1"}, "does not import"),
    ],
)
def test_leniency_has_its_limits(api, jobs, row, cause):
    specify(api, declare("speed", "integer"))
    api.create(SERVICES, a_service(id="s"))
    assert cause in jobs.attempt([row])["errorLog"]


def test_whoever_governs_the_catalog_may_take_misfits(api, jobs):
    specify(api, declare("speed", "integer"))
    job = jobs.load([fibre(speed="fast") | {"id": "s"}], enforcement="warn")
    assert "warning" in job["errorLog"]
    assert values_of(api.read(f"{SERVICES}/s")) == {"speed": "fast"}


def test_a_fault_that_a_consequence_meets_is_laid_on_its_own_row(api, jobs):
    api.create(CATEGORIES, {"id": "top", "name": "top"})
    api.create(CATEGORIES, {"id": "low", "name": "low", "parentId": "top"})
    loop = {"id": "x", "name": "x", "parentId": "low", "category": [{"id": "top"}]}
    job = jobs.load([{"name": "fine"}, loop], CATALOG_API, path="/serviceCategory", onError="skip")
    assert (outcome(job), job["problem"][0]["row"]) == ([1, 0, 0, 1], 2)


@pytest.mark.parametrize(
    "write",
    [
        lambda rows: encode(rows),
        lambda rows: b"\n\n".join(map(encode, rows)) + b"\r\n",
        lambda rows: b"".join(map(encode, rows)),
        lambda rows: encode(rows).replace(b",", b" ,\r\n\t").decode().encode("utf-16"),
        lambda rows: (
            encode({"service": rows, "@type": "TrunklineExport"}).decode().encode("utf-8-sig")
        ),
    ],
)
def test_json_is_read_in_any_layout_and_across_any_boundary(api, jobs, monkeypatch, write):
    rows = [
        a_service(id=str(n), name='é]\\"}' * n, exact=decode("0.12345678901234567890123"))
        for n in range(30)
    ]
    monkeypatch.setattr(text, "CHUNK_BYTES", 16_000 if b"Trunk" in write([]) else 257)
    jobs.load(write(rows))
    assert all(
        held.items() >= row.items() for held, row in zip(api.read(SERVICES), rows, strict=True)
    )


def test_a_broken_line_is_one_refused_row(jobs):
    lines = [b'{"id": "a"', encode(a_service()), b"", b'{"name": "\\u0000"}', b'{"n": NaN}']
    job = jobs.load(b"\n".join(lines), onError="skip")
    assert (outcome(job), [each["row"] for each in job["problem"]]) == ([1, 0, 0, 3], [1, 4, 5])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        (b'[{"id": "a"},\n{"id": }]', "line 2"),
        (b'[{"id": "a"}', "expected ',' or ']'"),
        (b"[" * 100_000, "nesting"),
        (b'[{"name": "' + b"x" * 3_000_000, "larger than"),
        (b'{"@type": "TrunklineExport", "formatVersion": 2}', "format version 2"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (b"PK\x03\x04", "not a readable .xlsx"),
        (b"<html><body>Sign in</body></html>", "no row near the top"),
        (b"name\nZo\xc3\xab\nZo\xeb", "line 3 of the file is not utf-8"),
        (b'name\n"open\nnext', "row 2 opens a quotation mark"),
        (b"name,Name\na,b", "mean the same"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_unreadable_file_fails_with_its_cause(api, jobs, settings, content, cause):
    settings.MAX_BODY_BYTES = 1_000_000
    job = jobs.attempt(content)
    assert job["status"] == "Failed"
    assert cause in job["errorLog"]


def test_the_kind_of_a_catalog_document_is_told_or_asked_for(api, jobs):
    assert "path" in jobs.attempt([{"name": "x"}], CATALOG_API)["errorLog"]
    jobs.load([{"id": "a", "name": "x"}], CATALOG_API, path=f"http://partner.example{CANDIDATES}")
    jobs.load(
        [{"id": "b", "name": "x", "@type": "CustomerFacingServiceSpecification"}], CATALOG_API
    )
    assert (api.ids(CANDIDATES), api.ids(SPECIFICATIONS), api.ids(RESOURCES)) == (["a"], ["b"], [])


def test_a_batch_costs_the_same_queries_whatever_its_size(api, jobs, count_queries, monkeypatch):
    monkeypatch.setattr(loading, "BATCH_ROWS", 1000)
    specify(api, declare("speed", "integer"))
    jobs.load([fibre()])
    few, many = ([fibre(speed=n) | {"name": str(size)} for n in range(size)] for size in (2, 200))
    assert count_queries(jobs.load, few) == count_queries(jobs.load, many)
