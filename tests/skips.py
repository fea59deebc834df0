"""The pytest plugin that sums up the skipped tests in one line."""

import re
from collections import Counter

import pytest

# The ways in which a reason names what is lacking.
NEEDS = [
    r"(TRUNKLINE_\w+)",
    r"needs (.+?)(?: \(|$)",
    r"(.+?) is not installed",
    r"(?:there is )?no (.+?)(?: on PATH|$)",
    r"(.+?) is not in a node_modules folder",
]


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """After pytest's own summary, so that it stands next to the totals."""
    result = yield
    if skipped := terminalreporter.stats.get("skipped"):
        line = summary([report.longrepr[2].removeprefix("Skipped: ") for report in skipped])
        hint = "" if terminalreporter.hasopt("s") else "; -rs lists them"
        terminalreporter.write_line(line + hint, yellow=True)
    return result


def summary(reasons):
    causes = Counter(map(cause_of, reasons))
    # Sorted first, since workers report in any order.
    ordered = sorted(sorted(causes), key=causes.get, reverse=True)
    parts = [counted(causes[cause], cause) for cause in ordered]
    return f"Skipped {len(reasons)}: {', '.join(parts)}"


def cause_of(reason):
    reason = reason.partition("\n")[0]
    found = next(filter(None, (re.match(pattern, reason) for pattern in NEEDS)), None)
    return f"need {found[1]}" if found else f"({reason})"


def counted(count, cause):
    return f"{count} {re.sub('^need', 'needs', cause) if count == 1 else cause}"
