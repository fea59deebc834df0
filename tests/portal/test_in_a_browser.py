import json
import re
import shlex
import subprocess

import pytest
from playwright.sync_api import expect

from config.launcher.processes import wait_until

pytestmark = [pytest.mark.browser, pytest.mark.served]


def test_the_printed_curl_lines_find_a_customer_and_show_two_activations(demo, page_as):
    def run(line):
        answer = subprocess.run(
            [*shlex.split(line), "--noproxy", "*"], capture_output=True, check=True
        )
        return json.loads(answer.stdout)

    services, slow, failing = map(run, re.findall(r"curl .*", demo.output))
    assert services[0]["relatedParty"][0]["name"] == "Zoë Okafor"
    assert (slow["state"], slow["target"]) == ("InProgress", "Simulated controller (demo)")
    assert "at most 500 Mbps" in failing["message"]
    service = slow["sourceHref"].removeprefix(demo.url)
    assert wait_until(lambda: demo.request("GET", service).ok, 60)
    assert "198.51.100." in demo.request("GET", service).text
    page = page_as("admin", "/admin/activation/monitor/")
    page.get_by_role("link", name=slow["name"]).click()
    expect(page.locator("section", has_text="With the network")).to_contain_text("simulated")


def test_an_agent_finds_a_customer_while_typing(page_as):
    page = page_as("agent")
    page.get_by_label("Find a customer").press_sequentially("okafor zoe")
    expect(page.get_by_role("link", name="Zoë Okafor")).to_have_count(2)
    page.locator("h2", has_text="C100018").get_by_role("link").click()
    expect(page.locator(".tl-card", has_text="Fibre broadband")).to_contain_text("Mbps")


def test_an_administrator_follows_a_service_down_to_its_resource(page_as):
    page = page_as("admin", "/admin/")
    page.get_by_role("link", name="Services").first.click()
    page.locator("#searchbar").fill("fibre-broadband-18")
    page.locator("#searchbar").press("Enter")
    page.wait_for_url("**q=fibre*")
    page.get_by_role("link", name="Fibre broadband").click()
    for id in ("fibre-access-18", "ont-18", "splitter-3", "olt-1-port-2"):
        page.get_by_role("link", name=id, exact=True).click()
    expect(page.locator(".tl-states")).to_contain_text("alarm")


def test_swagger_ui_sends_a_request_as_the_signed_in_user(page_as):
    page = page_as("admin", "/docs/")
    operation = page.locator("#operations-service-createService")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.locator("textarea").fill('{"state": "designed", "serviceSpecification": {"id": "x"}}')
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text("201")
