import html
import re

import pytest

from inventory.admin import uses
from tests.clients import CANDIDATES, CATALOGS, CATEGORIES, SERVICES, SPECIFICATIONS, a_service
from tests.forms import page_of
from tests.inventory import network
from tests.inventory.specifications import declare, fibre, specify

FIBRE = f"{SPECIFICATIONS}/fibre"


def told(response):
    return " ".join(map(str, response.context["messages"]))


def etag(pages, url):
    return {"etag": pages.get(url).context["original"].etag}


@pytest.mark.parametrize(
    ("role", "status", "moves"),
    [
        ("catalog-editor", "In Design", ["In Test"]),
        ("catalog-editor", "In Test", []),
        ("catalog-manager", "In Test", ["Active", "Rejected"]),
        ("viewer", "In Design", []),
    ],
)
def test_only_the_allowed_moves_are_buttons(api, pages_as, role, status, moves):
    specify(api, lifecycleStatus=status)
    text = pages_as(role).get(page_of("serviceSpecification", "fibre")).text
    assert re.findall(r'name="state" value="(.*?)"', text) == moves


def test_a_move_needs_the_page_to_be_current(api, pages_as):
    api.create(SERVICES, a_service(id="s"))
    agent, url = pages_as("agent"), page_of("service", "s")
    assert agent.get(url).context["moves"] == ["suspended"]
    old = etag(agent, url)
    api.change(f"{SERVICES}/s", {"name": "changed"})
    for sent, expected in ((old, "has changed"), (etag(agent, url), "is now suspended")):
        assert expected in told(
            agent.post(page_of("service", "s", "move"), sent | {"state": "suspended"}, follow=True)
        )


def test_a_selection_moves_as_far_as_it_may(api, pages):
    for id, status in (("free", "Retired"), ("fibre", "Launched"), ("draft", "In Study")):
        specify(api, id=id, lifecycleStatus=status)
    api.create(SERVICES, fibre())
    api.change(FIBRE, {"lifecycleStatus": "Retired"})
    url = "/admin/catalog/servicespecification/"
    selected = {
        "action": "move_selected",
        "_selected_action": [e.pk for e in pages.get(url).context["cl"].result_list],
    }
    assert pages.post(url, selected).context["moves"] == {"In Design": 1, "Obsolete": 2}
    answer = told(pages.post(url, selected | {"to": "Obsolete"}, follow=True))
    assert "1 of 2" in answer
    assert "services that are not terminated use" in answer
    assert api.ids(f"{SPECIFICATIONS}?lifecycleStatus=Obsolete") == ["free"]


@pytest.fixture
def _two_versions(api):
    specify(api, declare("speed", "integer", {"value": 1}, {"value": 2}), declare("same", "string"))
    for speed, state in ((1, "active"), (1, "active"), (2, "active"), (1, "terminated")):
        api.create(SERVICES, fibre(state=state, speed=speed))
    newer = declare("same", "string"), declare("speed", "integer", {"value": 2}, {"value": 3})
    specify(api, *newer, version="2.0", lifecycleStatus="In Test")


@pytest.mark.usefixtures("_two_versions")
def test_versions_are_compared_and_their_services_counted(pages_as):
    response = pages_as("catalog-manager").get(
        page_of("serviceSpecification", "fibre", "versions", version="2.0")
    )
    changed = [
        row.title.replace("\u203a", ">") for row in response.context["rows"] if row.is_change
    ]
    assert sorted(changed) == [
        "Characteristic > Order",
        "Characteristic speed > Value 1",
        "Characteristic speed > Value 3",
        "Lifecycle status",
        "Version",
    ]
    assert "<td>1.0</td><td>4</td><td>3 active, 1 terminated</td>" in response.text


@pytest.mark.usefixtures("_two_versions")
@pytest.mark.parametrize(("role", "names_services"), [("catalog-manager", False), ("admin", True)])
def test_before_publishing_the_misfits_are_counted(pages_as, monkeypatch, role, names_services):
    monkeypatch.setattr(uses, "CHECKED_AT_ONCE", 2)
    pages = pages_as(role)
    seen = text = pages.get(page_of("serviceSpecification", "fibre", "publish", version="2.0")).text
    while further := re.search(r'hx-get="(.*?)"', text):
        seen += (text := pages.get(html.unescape(further[1])).text)
    assert "<b>2 of 3</b> would not fit, because of speed." in text
    assert ("must be one of 2, 3" in seen) == names_services


def test_publishing_launches_and_offers_in_one_step(api, pages_as):
    manager = pages_as("catalog-manager")
    api.create(CATEGORIES, {"id": "home", "name": "Home"})
    for version, typed in (("1.0", {"category": "home"}), ("2.0", {"new_category": "Business"})):
        specify(api, version=version, lifecycleStatus="In Test")
        url = page_of("serviceSpecification", "fibre", "publish", version=version)
        sent = etag(manager, url) | {"name": "Fast fibre"}
        assert "category" in manager.post(url, sent).context["form"].errors
        assert api.read(FIBRE)["lifecycleStatus"] == "In Test"
        assert manager.post(url, sent | typed).status_code == 302
        [candidate] = api.read(CANDIDATES)
        assert candidate["serviceSpecification"]["version"] == version
        assert candidate["lifecycleStatus"] == api.read(FIBRE)["lifecycleStatus"] == "Launched"
    assert [each["serviceCandidate"][0]["id"] for each in api.read(CATEGORIES)] == [
        candidate["id"]
    ] * 2


def test_the_tree_shows_everything_once_and_moves(api, pages):
    specify(api)
    for id, more in (("a", {}), ("b", {}), ("c", {"parentId": "a"})):
        api.create(CATEGORIES, {"id": id, "name": id, **more})
    api.create(CATALOGS, {"id": "all", "name": "all", "category": [{"id": "a"}]})
    api.create(
        CANDIDATES,
        {
            "id": "offer",
            "name": "offer",
            "category": [{"id": "c"}],
            "serviceSpecification": {"id": "fibre"},
        },
    )
    url = "/admin/catalog/servicecatalog/tree/"

    def outline(nodes=None):
        nodes = nodes or [
            node for group in pages.get(url).context["groups"].values() for node in group
        ]
        return " ".join(
            f"{n['entity']}({outline(n['children'])})" if n["children"] else str(n["entity"])
            for n in nodes
        )

    assert outline() == "all(a(c(offer(Fibre)))) b"
    assert "cycle" in pages.post(f"{url}?move=serviceCategory&id=a", {"to": "category:c"}).text
    for moved, to, expected in (
        ("serviceCandidate&id=offer&from=c", "category:b", "all(a(c)) b(offer(Fibre))"),
        ("serviceCategory&id=c", "catalog:all", "all(a c) b(offer(Fibre))"),
        ("serviceCategory&id=a", "category:b", "all(c) b(a offer(Fibre))"),
    ):
        pages.post(f"{url}?move={moved}", {"to": to})
        assert outline() == expected


def test_history_tells_the_differences_and_restores_all_but_the_state(api, pages, pages_as):
    specify(api, declare("speed", "integer"), lifecycleStatus="Active")
    api.change(
        FIBRE, {"name": "Other", "lifecycleStatus": "Launched", "serviceSpecCharacteristic": []}
    )
    url = page_of("serviceSpecification", "fibre", "history")
    latest, first = pages.get(url).context["entries"]
    assert [row.title for row in latest["rows"]] == [
        "Name",
        "Lifecycle status",
        "Characteristic speed",
    ]
    restoring = etag(pages, url) | {"change": first["id"]}
    assert "your roles" in told(pages_as("viewer").post(url, restoring, follow=True))
    pages.post(url, restoring)
    restored = api.read(FIBRE)
    assert (restored["name"], restored["lifecycleStatus"]) == ("Fibre", "Launched")
    assert restored["serviceSpecCharacteristic"] == [declare("speed", "integer")]


def test_the_delete_page_says_what_blocks_it(api, pages):
    network.build(api)
    text = pages.get(page_of("resource", "olt", "delete")).text
    assert "cannot be deleted" in text
    for kind, id in (("service", "ada"), ("resource", "olt/1"), ("resource", "olt/2")):
        assert page_of(kind, id) in text
    url = page_of("service", "ada", "delete")
    assert "Nothing blocks" in pages.get(url).text
    assert "ada" in api.ids(SERVICES)
    pages.post(url, etag(pages, url))
    assert "ada" not in api.ids(SERVICES)
