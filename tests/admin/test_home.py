from tests.clients import SERVICES, a_service
from tests.inventory.specifications import specify
from ui.admin import lists


def figures(pages):
    panels = pages.get("/admin/").context["panels"]
    return {panel.title: {each.label: each for each in panel.figures} for panel in panels}


def test_each_figure_is_a_link_to_that_many_rows_within_the_users_role(api, pages_as):
    specify(api, lifecycleStatus="In Test")
    for state, start, service_type in (
        ("active", "2024-12-31", "Fibre"),
        ("reserved", "2025-04-01", "Fibre"),
        ("active", "2025-04-01", "Mobile"),
    ):
        api.create(SERVICES, a_service(state=state, startDate=start, serviceType=service_type))
    pages = pages_as("viewer", filters=["service:serviceType=Fibre"])
    shown = figures(pages)
    assert {title: {name: e.count for name, e in own.items()} for title, own in shown.items()} == {
        "Services by state": {"reserved": 1, "active": 1},
        "Services started in each quarter": {"2024 Q4": 1, "2025 Q1": 0, "2025 Q2": 1},
        "Drafts waiting": {"Specifications In Test": 1},
        "Data quality": {},
        "Activations": {"In progress": 0, "Failed in the last day": 0},
    }
    for figure in (each for own in shown.values() for each in own.values()):
        assert pages.get(figure.url).context["cl"].result_count == figure.count
    assert list(figures(pages_as("catalog-editor"))) == ["Drafts waiting"]
    assert {"Running jobs", "Failing subscriptions, with their backlog"} < figures(
        pages_as("admin")
    ).keys()


def test_a_long_list_is_not_counted_to_its_end(api, pages, monkeypatch):
    monkeypatch.setattr(lists, "FEW_MATCHES", 2)
    for state in ("active", "active", "reserved"):
        api.create(SERVICES, a_service(state=state))
    assert "is an estimate" in pages.get("/admin/inventory/service/").text
    assert "is an estimate" not in pages.get("/admin/inventory/service/?state=active").text
