import pytest
from playwright.sync_api import expect

from tests.clients import SERVICES, SPECIFICATIONS
from tests.inventory.specifications import values_of

pytestmark = [pytest.mark.browser, pytest.mark.served]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(
        page.get_by_role("link", name=name, exact=True)
    ).click()


def add_characteristic(page, name, value_type):
    press(page, "Add characteristic")
    row = page.locator("section", has_text="Characteristics").locator("li:has(> details)").last
    row.get_by_label("Name").fill(name)
    row.get_by_label("Type").select_option(label=value_type)
    return row


def add_value(row, **typed):
    row.get_by_role("button", name="Add value or range").click()
    value = row.locator("li").last
    for label, text in typed.items():
        value.get_by_label(label.replace("_", " "), exact=True).fill(text)
    return value


def test_a_specification_goes_from_nothing_to_launched_and_on_to_version_two(demo, page_as):
    page = page_as("catalog-editor", "/admin/catalog/servicespecification/")
    page.locator('a[href$="/add/"]:visible').first.click()
    page.get_by_label("ID", exact=True).fill("leased-line")
    vlan = add_characteristic(page, "vlan", "Whole number")
    vlan.get_by_label("Fewest values").fill("1")
    add_value(vlan, Range_from="1", Range_to="4094")
    speed = add_characteristic(page, "speed", "Whole number")
    speed.get_by_label("Unit").fill("Mbps")
    add_value(speed, Value="100").get_by_label("Default").check()
    add_value(speed, Value="1000")
    speed.get_by_role("button", name="Move characteristic up").click()
    add_characteristic(page, "mistake", "Text").get_by_role(
        "button", name="Remove characteristic"
    ).click()
    press(page, "Add specification")
    page.get_by_role("combobox", name="Specification").press_sequentially("acc fib")
    page.get_by_role("option", name="Fibre access (fibre-access)").click()
    page.locator("section", has_text="Relationships").get_by_label("Type").fill("dependency")
    press(page, "Save")
    expect(page.locator("#f\\.name")).to_be_focused()
    page.keyboard.type("Leased line")
    page.keyboard.press("Enter")
    for status in ("In Design", "In Test"):
        press(page, f"Move to {status}")
    expect(page.locator(".tl-states")).to_contain_text("In Test")
    expect(page.get_by_role("link", name="Publish")).to_have_count(0)
    first = page.url.removeprefix(demo.url)
    saved = demo.request("GET", f"{SPECIFICATIONS}/leased-line").json()
    assert [each["name"] for each in saved["serviceSpecCharacteristic"]] == ["speed", "vlan"]
    assert saved["serviceSpecRelationship"][0]["name"] == "Fibre access"

    page_as("catalog-manager", first)
    press(page, "Publish")
    page.get_by_label("Or a new category").fill("Business")
    press(page, "Publish")
    expect(page.locator(".tl-states")).to_contain_text("Launched")

    page_as("admin", "/admin/inventory/service/add/")
    page.get_by_role("combobox", name="Specification").press_sequentially("leased")
    expect(page.get_by_role("option", name="Leased line")).to_have_count(1)
    expect(page.locator(".tl-options li")).to_have_count(1)
    page.keyboard.press("Enter")
    expect(page.get_by_label("Speed (Mbps)")).to_have_value("100")
    page.get_by_label("Vlan").fill("5000")
    page.get_by_label("ID", exact=True).fill("line-1")
    page.get_by_label("State").select_option("active")
    press(page, "Save")
    expect(page.get_by_label("Vlan")).to_have_accessible_description(
        """\"vlan" must be at least 1 and at most 4094, not 5000 At least 1 and at most 4094."""
    )
    page.get_by_label("Vlan").fill("12")
    press(page, "Save")
    expect(page.locator("section", has_text="Characteristics")).to_contain_text("100 Mbps")
    assert values_of(demo.request("GET", f"{SERVICES}/line-1").json()) == {"vlan": 12, "speed": 100}

    page_as("catalog-manager", first)
    press(page, "New version")
    page.locator("summary", has_text="speed").click()
    page.locator("details[open] li").first.get_by_label("Value", exact=True).fill("200")
    press(page, "Save")
    for status in ("In Design", "In Test"):
        press(page, f"Move to {status}")
    press(page, "Versions")
    expect(page.locator("ins", has_text="200")).to_be_visible()
    press(page, "Overview")
    press(page, "Publish")
    expect(page.get_by_role("status")).to_contain_text("1 of 1 would not fit, because of speed")
    press(page, "Publish")
    page.get_by_role("link", name="Catalog tree").click()
    expect(page.locator("li", has_text="Business").first).to_contain_text(
        "Leased line 2.0 Launched"
    )


def test_gsmas_template_stays_usable(demo, page_as, reference_dir):
    content = (reference_dir / "samples/openslice/serviceSpecification/gst.json").read_bytes()
    headers = {"Authorization": f"Bearer {demo.token}", "Content-Type": "application/json"}
    demo.request("POST", SPECIFICATIONS, data=content, headers=headers)
    page = page_as("catalog-editor", "/admin/catalog/servicespecification/?q=gst")
    press(page, "GST External")
    page.get_by_role("link", name="Edit", exact=True).click()
    page.get_by_placeholder("Find a characteristic").fill("delay tol")
    expect(page.locator(".tl-rows summary:visible")).to_have_count(1)
    page.locator(".tl-sticky button").click()
    expect(page.get_by_text("Nothing was changed.")).to_be_visible()
