"""Fixtures that drive the system's Chromium against a real `serve --demo`."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.instances import Instance

# As long as Playwright's actions wait. Its five seconds would time a busy machine.
expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def demo():
    """With `passwords` by user name, as they were printed."""
    instance = Instance()
    try:
        instance.serve("--demo")
        instance.passwords = dict(
            re.findall(r"^  (demo-\S+) +(\S+)", instance.output, re.MULTILINE)
        )
        yield instance
    finally:
        instance.close()


@pytest.fixture
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (executable := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("there is no Chromium on PATH")
    # For one test only: Django refuses the database while Playwright's event loop runs.
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """Fails the test on any console error, and on any request that leaves this machine."""
    problems = []

    def guard(route):
        if re.match(r"http://(127\.0\.0\.1|localhost):", route.request.url):
            route.continue_()
        else:
            problems.append(route.request.url)
            route.abort()

    opened = browser.new_page(timezone_id="Asia/Tokyo")
    opened.route("**/*", guard)
    opened.on("console", lambda line: line.type == "error" and problems.append(line.text))
    opened.on("pageerror", lambda error: problems.append(str(error)))
    yield opened
    assert problems == []


@pytest.fixture
def page_as(page, demo):
    def sign_in(role, path="/"):
        page.context.clear_cookies()
        page.goto(demo.url + path)
        page.get_by_label("User name").fill(f"demo-{role}")
        page.get_by_label("Password").fill(demo.passwords[f"demo-{role}"])
        page.get_by_role("button", name="Sign in").click()
        # What is typed before the page's scripts have loaded starts no search.
        page.wait_for_load_state()
        return page

    return sign_in
