"""The call centre's pages in a browser, on the demo's fault."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.served]


def tab_to(page, locator):
    for _ in range(40):
        page.keyboard.press("Tab")
        if locator.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("the keyboard does not reach it")


def enter(page, locator):
    tab_to(page, locator)
    page.keyboard.press("Enter")


def test_an_agent_takes_the_call_by_keyboard_alone(page_as):
    page = page_as("agent")
    expect(page.get_by_label("Find a customer")).to_be_focused()
    page.keyboard.type("07700 900017")
    enter(page, page.get_by_role("link", name="Zoë Okafor"))
    expect(page.locator(".tl-outage")).to_contain_text(
        re.compile(r"OLT 1 port 2 is not working.*Since .* JST.*other customers share it", re.S)
    )
    enter(page, page.get_by_role("link", name="Fibre broadband"))
    expect(
        page.locator("svg").get_by_role("link", name="OLT 1 port 2: Likely cause")
    ).to_be_visible()
    tab_to(page, page.get_by_label("Note"))
    page.keyboard.type("Told her of the fault.")
    enter(page, page.get_by_role("button", name="Add the note"))
    expect(page.locator(".tl-timeline")).to_contain_text("demo-agent noted: Told her of the fault.")
    for verb, state in (("Suspend", "suspended"), ("Resume", "active")):
        enter(page, page.get_by_text(f"{verb} this service"))
        tab_to(page, page.get_by_label("Reason"))
        page.keyboard.type("At her request")
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_contain_text("The network is asked to")
        expect(page.locator("h1")).to_contain_text(state, timeout=40_000)
        expect(page.get_by_text("this service")).to_be_visible()
    expect(page.locator(".tl-timeline")).to_contain_text("Resumed by demo-agent")


def test_a_customer_visits(page_as):
    page = page_as("customer")
    expect(page.locator("h1")).to_have_text("Your services")
    expect(page.locator("nav a")).to_have_count(1)
    page.get_by_role("link", name="Mobile plan").click()
    expect(page.locator("section", has_text="Details")).to_contain_text("GB")
    expect(page.locator("main").get_by_role("button")).to_have_count(0)


def test_every_page_fits_a_phone_and_has_no_serious_finding(demo, page_as):
    page = page_as("agent")
    page.set_viewport_size({"width": 360, "height": 740})
    for path in (
        *("/?q=okafor", "/customer/?id=C100018", "/service/?id=mobile-plan-18", "/outages/"),
        *(
            "/service/?id=fibre-broadband-18",
            "/resource/?id=olt-1-port-2",
            "/services/?ended_from=x",
        ),
        *("/services/", "/catalog/", "/catalog/specification/?id=mobile-plan", "/sign-in/"),
    ):
        page.goto(demo.url + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
        violations = Axe().run(page).response["violations"]
        serious = [
            (v["id"], v["nodes"][0]["html"])
            for v in violations
            if v["impact"] in ("serious", "critical")
        ]
        assert serious == [], path
