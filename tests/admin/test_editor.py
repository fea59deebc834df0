import pytest

from core.documents import decode
from core.models import Change
from core.patches.difference import difference
from tests.clients import (
    CATEGORIES,
    RESOURCES,
    SERVICES,
    SHARED_SERVICES,
    SPECIFICATIONS,
    a_service,
    party,
)
from tests.forms import EditorForm, page_of
from tests.inventory.specifications import declare, fibre, specify, values_of
from tests.suite import UNKNOWN

ADD_SPECIFICATION, ADD_SERVICE = (
    "/admin/catalog/servicespecification/add/",
    "/admin/inventory/service/add/",
)
ROWS, VALUES = "f.serviceSpecCharacteristic", "serviceSpecCharacteristicValue"
GIVEN = "f.serviceCharacteristic.="


def changes(before, after):
    return [step for step in difference(before, after) if step["path"] != "/lastUpdate"]


def test_saving_any_sample_changes_nothing_and_editing_one_field_only_that(
    api, pages, reference_dir
):
    urls = {
        "service": SHARED_SERVICES,
        "serviceSpecification": SPECIFICATIONS,
        "resource": RESOURCES,
    }
    files = sorted(reference_dir.glob("samples/*/*/*.json"))
    assert len(files) > 50
    for file in files:
        created = api.create(urls[file.parent.name], file.read_bytes())
        form, count = (
            EditorForm(pages, page_of(file.parent.name, created["id"], "edit")),
            Change.objects.count(),
        )
        assert form.submit() is None
        assert Change.objects.count() == count, file
        assert form.submit({"f.name": "New"}) is None
        assert [step["path"] for step in changes(created, api.read(created["href"]))] == ["/name"]


def test_odd_values_survive_the_form_and_the_json_tab(api, pages):
    wrapped = {"value": {"value": "1", "alias": "One"}, "unitOfMeasure": "N/A", "x": None}
    odd = declare(
        " a\r\nb ", "ENUM", wrapped, {"value": [1.0, None]}, {}, extensible=False, **UNKNOWN
    )
    before = specify(
        api,
        odd,
        {},
        description="\n two\r\nlines ",
        validFor={"endDateTime": "2030-01-01T00:00:00.5Z"},
        **UNKNOWN,
    )
    as_json = EditorForm(pages, page_of("serviceSpecification", "fibre", "edit")).submit(
        {f"{ROWS}.0.{VALUES}.0.value": "2"}, show="json"
    )
    assert as_json.submit(show="form").submit() is None
    assert changes(before, api.read(before["href"])) == [
        {
            "op": "replace",
            "path": f"/serviceSpecCharacteristic/0/{VALUES}/0/value/value",
            "value": "2",
        }
    ]


def test_characteristics_are_added_reordered_and_removed(api, pages):
    specify(api, *(declare(name, "string", vendor=name) for name in "abc"))
    new = f"{ROWS}.n1"
    typed = {
        ROWS: ["", "2", "n1", "0", "n2"],
        f"{new}.name": "speed",
        f"{new}.valueType": "integer",
        f"{new}.unitOfMeasure": "Mbps",
        f"{new}.minCardinality": "1",
        f"{new}.configurable": "0",
        f"{new}.{VALUES}": ["", "n3", "n4"],
        f"{new}.{VALUES}.n3.value": "100",
        f"{new}.{VALUES}.n3.isDefault": ["0", "1"],
        f"{new}.{VALUES}.n4.valueFrom": "500",
    }
    assert EditorForm(pages, page_of("serviceSpecification", "fibre", "edit")).submit(typed) is None
    listed = (
        {"value": 100, "isDefault": True, "unitOfMeasure": "Mbps"},
        {"valueFrom": 500, "unitOfMeasure": "Mbps"},
    )
    assert api.read(f"{SPECIFICATIONS}/fibre")["serviceSpecCharacteristic"] == [
        declare("c", "string", vendor="c"),
        declare("speed", "integer", *listed, minCardinality=1, configurable=False),
        declare("a", "string", vendor="a"),
    ]


def test_a_refusal_shows_beside_its_field_and_what_was_typed_is_kept(api, pages):
    typed = {"f.description": "Long thought", ROWS: ["", "n1"], f"{ROWS}.n1.minCardinality": "one"}
    form = EditorForm(pages, ADD_SPECIFICATION).submit(typed)
    assert list(form.errors) == [f"{ROWS}.n1.minCardinality"]
    assert (form["f.description"], form[f"{ROWS}.n1.minCardinality"]) == ("Long thought", "one")
    more = {
        f"{ROWS}.n1.minCardinality": "1.5",
        "f.relatedParty": ["", "n2"],
        "f.relatedParty.n2.role": "owner",
    }
    assert form.submit(more).errors == {
        "f.name": ["is mandatory"],
        f"{ROWS}.n1.minCardinality": ["must be a whole number, not 1.5"],
        "f.relatedParty.n2.id": ["is mandatory"],
    }
    assert api.read(SPECIFICATIONS) == []


@pytest.mark.parametrize(
    ("text", "show", "cause"),
    [
        ('{"name": ', None, "line 1"),
        ("[]", None, "object"),
        ('{"relatedParty": 1}', "form", "array"),
    ],
)
def test_wrong_json_stays_in_its_tab(pages, text, show, cause):
    form = EditorForm(pages, ADD_SPECIFICATION).submit(show="json")
    form = form.submit({"json": text}, **({"show": show} if show else {}))
    assert cause in form.errors[""][0]
    assert form["json"] == text


def test_the_second_of_two_tabs_is_refused_with_what_changed(api, pages):
    specify(api)
    first, second = (
        EditorForm(pages, page_of("serviceSpecification", "fibre", "edit")) for _ in range(2)
    )
    first.submit({"f.name": "Renamed"})
    refused = second.submit({"f.description": "Typed"})
    assert "<del>Fibre</del></td><td><ins>Renamed</ins>" in refused.response.text
    assert refused["f.description"] == "Typed"
    assert refused.submit() is not None
    assert refused.submit(over=refused.response.context["original"].etag) is None
    saved = api.read(f"{SPECIFICATIONS}/fibre")
    assert (saved["name"], saved["description"]) == ("Renamed", "Typed")


def test_a_save_has_the_users_role(api, pages_as):
    specify(api)
    editor = pages_as("catalog-editor")
    assert editor.get(page_of("serviceSpecification", "fibre", "edit")).status_code == 403
    form = EditorForm(editor, ADD_SPECIFICATION).submit(show="json")
    assert (
        "your roles"
        in form.submit({"json": '{"name": "x", "lifecycleStatus": "Launched"}'}).errors[""][0]
    )
    assert form.submit({"json": '{"name": "x"}'}) is None
    assert Change.objects.values_list("actor", "door").last() == ("catalog-editor", "admin")


def test_choosing_a_specification_builds_the_services_form(api, pages):
    speeds = (
        {"value": each, "unitOfMeasure": "Mbps", "isDefault": each == 300} for each in (150, 300)
    )
    specify(
        api,
        declare("speed", "integer", *speeds),
        declare("vlan", "integer", {"valueFrom": 1, "valueTo": 9}, minCardinality=1),
        declare("static ip", "boolean"),
        declare("ports", "integer", maxCardinality=3),
    )
    form = EditorForm(pages, ADD_SERVICE).submit(
        {"f.serviceSpecification.id": "fibre"}, show="form"
    )
    assert '<option value="300" selected>300 Mbps</option>' in form.response.text
    assert f'tl-required"><label for="{GIVEN}vlan">' in form.response.text
    typed = {
        "f.state": "active",
        f"{GIVEN}vlan": "10",
        f"{GIVEN}static0x20ip": "false",
        f"{GIVEN}ports": "1; 2",
    }
    form = form.submit(typed)
    assert form.errors == {f"{GIVEN}vlan": ['"vlan" must be at least 1 and at most 9, not 10']}
    assert list(form.submit({f"{GIVEN}vlan": ""}).errors) == [f"{GIVEN}vlan"]
    added = {"f.serviceCharacteristic.name": "own", "f.serviceCharacteristic.value": "007"}
    assert form.submit({f"{GIVEN}vlan": "9", **added}) is None
    [service] = api.read(SERVICES)
    assert values_of(service) == {
        "vlan": 9,
        "static ip": False,
        "ports": [1, 2],
        "own": "007",
        "speed": 300,
    }


def test_another_specification_does_not_inherit_the_formers_version(api, pages):
    specify(api, version="7")
    specify(api, id="mobile")
    api.create(SERVICES, fibre() | {"id": "s"})
    assert (
        EditorForm(pages, page_of("service", "s", "edit")).submit(
            {"f.serviceSpecification.id": "mobile"}
        )
        is None
    )
    assert api.read(f"{SERVICES}/s")["serviceSpecification"] == {"id": "mobile", "version": "1.0"}


def test_a_resource_gets_the_characteristics_of_others_of_its_specification(api, pages):
    slots = [{"name": "slots", "value": 8}]
    api.create(RESOURCES, {"resourceSpecification": {"id": "olt"}, "resourceCharacteristic": slots})
    form = EditorForm(pages, "/admin/resources/resource/add/").submit(
        {"f.resourceSpecification.id": "olt"}, show="form"
    )
    assert form["f.resourceCharacteristic.=slots"] == ""
    assert form.submit({"f.id": "new", "f.resourceCharacteristic.=slots": "16"}) is None
    assert api.read(f"{RESOURCES}/new")["resourceCharacteristic"][0]["value"] == 16


def test_references_are_suggested_from_what_the_user_may_see(api, pages_as):
    for name, service_type in (("Zoë Okafor", "Fibre"), ("Zoe Hidden", "Mobile")):
        api.create(
            SERVICES,
            a_service(
                id=service_type,
                name=name,
                serviceType=service_type,
                relatedParty=[party(name[4], name)],
            ),
        )
    pages = pages_as("integrator", filters=["service:serviceType=Fibre"])

    def offered(kind):
        return decode(
            pages.get("/admin/inventory/service/suggestions/", {"kind": kind, "q": "zoe"}).content
        )

    assert offered("party") == [{"id": "O", "name": "Zoë Okafor"}]
    assert offered("service") == [{"id": "Fibre", "name": "Zoë Okafor"}]


def test_a_new_version_and_a_clone_start_from_the_original(api, pages):
    specify(api, declare("a", "string"), version="1.4", **UNKNOWN)
    pk = page_of("serviceSpecification", "fibre").split("/")[-3]
    for way in ("version_of", "clone_of"):
        assert EditorForm(pages, f"{ADD_SPECIFICATION}?{way}={pk}").submit() is None
    newer, clone = api.read(SPECIFICATIONS)
    assert (newer["id"], newer["version"], newer["lifecycleStatus"]) == ("fibre", "2.0", "In Study")
    assert (clone["name"], clone["version"], clone["lifecycleStatus"]) == (
        "Copy of Fibre",
        "1.0",
        "In Study",
    )
    assert clone.items() >= UNKNOWN.items()


def test_a_categorys_parent_is_changed_and_removed(api, pages):
    for id in "ab":
        api.create(CATEGORIES, {"id": id, "name": id})
    for parent, children in (("a", ["b"]), ("", [])):
        assert (
            EditorForm(pages, page_of("serviceCategory", "b", "edit")).submit(
                {"f.parentId": parent}
            )
            is None
        )
        assert [each["id"] for each in api.read(f"{CATEGORIES}/a")["category"]] == children
