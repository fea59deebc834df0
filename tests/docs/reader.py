"""Does the tutorial's steps, and checks what the page says will happen."""

import re
from itertools import zip_longest

from playwright.sync_api import expect

from tests.docs.steps import Click, Fill, Interrupt, Open, Read, Run, See

PASSWORD = "an invented passphrase"


def follow(steps, terminals, page=None):
    """Without a page, the browser's steps are left out."""
    for step in steps:
        # Pytest shows this after a failure, and the last one is the step at fault.
        print(step)
        match step:
            case Run(terminal, commands):
                terminals[terminal].run(commands)
            case Read(terminal, output):
                shown = [line for line in output.splitlines() if line]
                printed = terminals[terminal].read(len(shown))
                assert with_ellipses(printed, shown) == shown
            case Interrupt(terminal):
                terminals[terminal].interrupt()
            case _ if page:
                browse(step, page)
    for terminal in terminals.values():
        terminal.finish()


def with_ellipses(printed, shown):
    """Puts the page's line for each printed one that fits it, so that a diff has only faults."""

    def fits(line, model):
        return re.fullmatch('[^"]+'.join(map(re.escape, model.split("…"))), line)

    pairs = zip_longest(printed, shown[: len(printed)], fillvalue="")
    return [model if fits(line, model) else line for line, model in pairs]


def browse(step, page):
    match step:
        case Open(url):
            page.goto(url)
        case Fill(text, label):
            (field := page.get_by_label(label)).wait_for()
            # A field shows before the script that listens to it has loaded.
            page.wait_for_load_state()
            field.press_sequentially(text or PASSWORD)
        case Click(name):
            link = page.get_by_role("link", name=name, exact=True)
            link.or_(page.get_by_role("button", name=name, exact=True)).first.click()
        case See(text):
            expect(page.locator("main, #main").first).to_contain_text(text, use_inner_text=True)
