import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.served]
ROWS = """Service ID;Name;State;Specification;Start date;characteristic.downloadSpeed
imported-1;Imported line;reserved;Fibre broadband;03/04/2025;500 Mbps
imported-2;Imported line;reserved;Fibre broadband;;123
"""


def test_an_administrator_previews_confirms_and_exports_what_came_in(page_as):
    page = page_as("admin", "/admin/inventory/service/")
    page.get_by_role("link", name="Import", exact=True).click()
    file = {"name": "lines.csv", "mimeType": "text/csv", "buffer": ROWS.encode()}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("section", has_text="Problems")).to_contain_text("dateOrder")
    page.get_by_label("03/04/2025 is").select_option(label="3 April")
    page.get_by_label("Character set").fill("no such set")
    page.get_by_role("button", name="Preview again").click()
    expect(page.get_by_text("encoding:")).to_be_visible()
    expect(page.get_by_label("Character set")).to_have_value("no such set")
    page.get_by_label("Character set").clear()
    page.get_by_role("button", name="Preview again").click()
    page.get_by_role("button", name="Import 1 row and skip the refused").click()
    expect(page.locator(".tl-states")).to_contain_text("Succeeded")
    expect(page.get_by_role("link", name="Refused rows")).to_be_visible()

    page.goto(page.url.split("/jobs/")[0] + "/inventory/service/?state=reserved&q=imported")
    page.get_by_role("link", name="Export this list").click()
    page.get_by_label("Format").select_option(label="CSV")
    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download", exact=True).click()
    _, row = download.value.path().read_text().splitlines()
    assert row.startswith('"imported-1"')
    assert "2025-04-03" in row
