import pytest
from playwright.sync_api import expect

from tests.clients import SERVICES

pytestmark = [pytest.mark.browser, pytest.mark.served]


def test_a_move_goes_through_the_network_and_a_mere_record_is_settled(demo, page_as):
    phones = f"{SERVICES}?serviceSpecification.id=home-phone&state=active&sort=-id&limit=1"
    [phone] = demo.request("GET", phones).json()
    page = page_as("admin", f"/admin/inventory/service/?q={phone['id']}")
    page.locator("#result_list tbody a").click()
    page.get_by_role("button", name="Move to suspended").click()
    expect(page.get_by_text("The network confirmed it.")).to_be_visible(timeout=60_000)

    page.get_by_label("Record only").check()
    # Which must not press the first of the moves.
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Move to active").click()
    page.get_by_role("link", name="See the difference").click()
    expect(page.get_by_role("row", name="state active suspended")).to_be_visible()
    page.get_by_role("button", name="Send the inventory's version again").click()
    expect(page.get_by_text("The network confirmed it.")).to_be_visible(timeout=60_000)
    expect(page.get_by_text("differs from the network")).to_have_count(0)
