"""What the shipped roles may do beyond plain reading and writing."""

import pytest

from tests.clients import (
    CANDIDATES,
    CATEGORIES,
    JSON_PATCH,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    body_of,
    note,
    refusal,
)
from tests.inventory.specifications import fibre, specify

URL = f"{SPECIFICATIONS}/fibre"


def test_an_editor_takes_a_draft_as_far_as_in_test_and_a_manager_publishes_it(api_as):
    editor, manager = api_as("catalog-editor"), api_as("catalog-manager")
    refusal(editor.post(SPECIFICATIONS, {"name": "Fibre", "lifecycleStatus": "Launched"}), 403)
    editor.create(SPECIFICATIONS, {"id": "fibre", "name": "Fibre"})
    for status in ("In Design", "In Test"):
        editor.change(URL, {"lifecycleStatus": status})
    refusal(editor.patch(URL, {"lifecycleStatus": "Active"}), 403)
    manager.change(URL, {"lifecycleStatus": "Active"})
    refusal(editor.patch(URL, {"name": "Mine"}), 403)
    refusal(editor.delete(URL), 403)
    editor.create(SPECIFICATIONS, {"id": "fibre", "name": "Fibre", "version": "2.0"})
    body_of(editor.delete(URL), 204)


def test_only_a_manager_writes_or_lists_old_versions(api, api_as):
    editor, manager = api_as("catalog-editor"), api_as("catalog-manager")
    for version in ("1.0", "2.0"):
        specify(api, version=version, lifecycleStatus="In Study")
    assert editor.read(f"{URL}?version=1.0")["version"] == "1.0"
    for response in (
        editor.patch(f"{URL}?version=1.0", {"name": "Old"}),
        editor.patch(URL, {"version": "0.1"}),
        editor.delete(f"{URL}?version=1.0"),
        editor.post(SPECIFICATIONS, {"id": "fibre", "name": "Older", "version": "0.9"}),
        editor.get("/api/admin/catalogManagement/serviceSpecification"),
    ):
        refusal(response, 403)
    manager.change(f"{URL}?version=1.0", {"name": "Old"})
    assert len(manager.read("/api/admin/catalogManagement/serviceSpecification")) == 2


def test_an_editor_files_a_draft_under_a_launched_category_but_moves_nothing_launched(api, api_as):
    editor = api_as("catalog-editor")
    launched = api.create(CATEGORIES, {"id": "live", "name": "Live", "lifecycleStatus": "Launched"})
    editor.create(CANDIDATES, {"id": "draft", "name": "Draft", "category": [{"id": "live"}]})
    assert api.read(launched["href"])["serviceCandidate"][0]["id"] == "draft"
    response = editor.post(CATEGORIES, {"name": "Mine", "category": [{"id": "live"}]})
    assert "move serviceCategory" in refusal(response, 403)


def test_for_a_partner_the_current_version_is_the_highest_launched_one(api, api_as):
    partner = api_as("partner")
    for version, status in (("1.0", "Launched"), ("2.0", "Launched"), ("3.0", "In Design")):
        specify(api, version=version, lifecycleStatus=status)
    specify(api, id="draft", lifecycleStatus="In Test")
    current = partner.read(URL)
    assert (current["version"], current["href"]) == ("2.0", f"http://testserver{URL}")
    assert partner.read(SPECIFICATIONS) == [current]
    assert partner.read(f"{URL}?asOf=2999-01-01") == current
    assert partner.read(f"{SPECIFICATIONS}?version=2.0,3.0") == [current]
    assert [each["version"] for each in partner.read(f"{URL}/history")] == ["1.0", "2.0"]
    for url in (f"{URL}?version=3.0", f"{URL}:(version=3.0)/history", f"{SPECIFICATIONS}/draft"):
        refusal(partner.get(url), 404)


class TestAgent:
    @pytest.fixture
    def href(self, api):
        return api.create(SERVICES, fibre() | {"note": [note("first")]})["href"]

    def test_adds_a_note_suspends_and_resumes(self, api, api_as, href):
        agent = api_as("agent")
        # The server binds the service on the way, which is not the agent's doing.
        specify(api)
        agent.change(href, {"op": "add", "path": "/note/-", "value": note("second")}, JSON_PATCH)
        notes = [note(text) for text in ("first", "second", "third")]
        assert agent.change(href, {"state": "suspended", "note": notes})["note"] == notes
        assert agent.change(href, {"state": "active"})["state"] == "active"

    @pytest.mark.parametrize(
        "patch",
        [
            {"state": "terminated"},
            {"state": "inactive"},
            {"note": []},
            {"note": [note("rewritten"), note("second")]},
            {"state": "suspended", "name": "Mine"},
            {"anything": 1},
        ],
    )
    def test_does_nothing_else(self, api, api_as, href, patch):
        before = api.read(href)
        message = refusal(api_as("agent").patch(href, patch), 403)
        assert message.endswith("only to add a note and to suspend and resume")
        assert api.read(href) == before

    def test_activates_no_service_that_was_not_suspended(self, api, api_as):
        href = api.create(SERVICES, a_service(state="inactive"))["href"]
        refusal(api_as("agent").patch(href, {"state": "active"}), 403)

    def test_is_held_to_a_filter_on_changes(self, api_as, href):
        agent = api_as("agent", filters=["service.change:serviceType=Fibre"])
        refusal(agent.patch(href, {"state": "suspended"}), 403)
