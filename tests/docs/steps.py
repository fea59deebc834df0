"""Reads a page of the manual as a list of steps, from the same words that a reader goes by.

| In the page                                     | Step                                       |
|-------------------------------------------------|--------------------------------------------|
| An `sh` block                                   | `Run`, in the terminal that was named last |
| A `text` block                                  | `Read`, in the terminal named last         |
| Press Ctrl-C in terminal N                      | `Interrupt`                                |
| In a numbered list: Open, Type, Click, "quoted" | `Open`, `Fill`, `Click`, `See`             |
"""

import re
from collections import namedtuple

from config.launcher.network import free_port

Run = namedtuple("Run", "terminal commands")
Read = namedtuple("Read", "terminal output")
Interrupt = namedtuple("Interrupt", "terminal")
Open = namedtuple("Open", "url")
Fill = namedtuple("Fill", "text label")
Click = namedtuple("Click", "name")
See = namedtuple("See", "text")

BROWSER_PHRASES = {
    Open: r"Open <(.+?)>",
    # Without a text, it is the password that the reader chose.
    Fill: r"Type (?:`([^`]+)`|your password) into \*\*(.+?)\*\*",
    Click: r"Click \*\*(.+?)\*\*",
    See: r'"(.+?)"',
}
BLOCK_OR_PARAGRAPH = re.compile(
    r"^```(\w*)\n(.*?)^```$|([^\n]+(?:\n(?!```)[^\n]+)*)", re.MULTILINE | re.DOTALL
)


def read_steps(markdown):
    steps, terminal = [], None
    for language, block, paragraph in BLOCK_OR_PARAGRAPH.findall(markdown):
        assert "```" not in paragraph, f"this block would not be tested: {paragraph}"
        prose = " ".join(paragraph.split())
        if block:
            assert language in ("sh", "text"), f"this block would not be tested: {block}"
            steps.append((Run if language == "sh" else Read)(terminal, block))
        elif prose.startswith("1. "):
            steps += browser_steps(prose)
        else:
            steps += map(Interrupt, re.findall(r"Press Ctrl-C in terminal (\d)", prose))
            terminal = [terminal, *re.findall(r"terminal (\d)", prose)][-1]
    return steps


def browser_steps(prose):
    phrases = "|".join(BROWSER_PHRASES.values())
    rest = re.sub(phrases, "", prose)
    assert not re.search(r'[*`"<]', rest), f"a step would not be tested: {rest}"
    return [
        step(*match.groups())
        for phrase in re.finditer(phrases, prose)
        for step, pattern in BROWSER_PHRASES.items()
        if (match := re.fullmatch(pattern, phrase[0]))
    ]


def with_free_ports(markdown):
    ports = set()
    while len(ports) < 2:
        ports.add(str(free_port()))
    free = dict(zip(("8000", "9000"), ports, strict=True))
    return re.sub(r"\b(8000|9000)\b", lambda port: free[port[0]], markdown)
