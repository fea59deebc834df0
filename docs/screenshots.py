"""`./run screenshots` makes the pictures in docs/images again, from a demo of its own."""

import re
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.instances import Instance

IMAGES = Path(__file__).parent / "images"
SPECIFICATIONS = "/admin/catalog/servicespecification/?q=broadband"
NEWEST = "#result_list tbody a"
# Each with its role, its address, and what is clicked there.
PICTURES = {
    "service": ("agent", "/service/?id=fibre-broadband-18"),
    "customer": ("agent", "/customer/?id=C100018"),
    "home": ("admin", "/admin/"),
    "editor": ("admin", SPECIFICATIONS, NEWEST, "text='Edit'", "summary:has-text('downloadSpeed')"),
    "versions": ("catalog-manager", SPECIFICATIONS, NEWEST, "text='Versions'"),
    "tree": ("admin", "/admin/catalog/servicecatalog/tree/"),
    "service-form": ("admin", "/admin/inventory/service/add/?specification_id=mobile-plan"),
    "difference": (
        "admin",
        "/admin/inventory/service/?q=fibre-broadband-18",
        NEWEST,
        "text='Move to suspended'",
        "text=The network confirmed it",
        "text=Record only",
        "text='Move to active'",
        "text='See the difference'",
    ),
}
HEIGHTS = {"service": 980, "customer": 460, "editor": 1100, "versions": 1000, "tree": 620}


def sign_in(page: Page, demo: Instance, role: str) -> None:
    passwords = dict(re.findall(r"^  demo-(\S+) +(\S+)", demo.output, re.MULTILINE))
    page.goto(f"{demo.url}/sign-in/")
    page.get_by_label("User name").fill(f"demo-{role}")
    page.get_by_label("Password").fill(passwords[role])
    page.get_by_role("button", name="Sign in").click()


def main() -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        sys.exit("There is no Chromium on PATH.")
    demo = Instance()
    try:
        demo.serve("--demo")
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium).new_page(locale="en-GB")
            for name, (role, path, *clicks) in PICTURES.items():
                sign_in(page, demo, role)
                page.set_viewport_size({"width": 1280, "height": HEIGHTS.get(name, 760)})
                page.goto(demo.url + path)
                for selector in clicks:
                    page.locator(selector).first.click()
                page.wait_for_load_state("networkidle")
                page.screenshot(path=IMAGES / f"{name}.png")
                print(IMAGES / f"{name}.png")
    finally:
        demo.close()


if __name__ == "__main__":
    main()
