"""Versions as filters and `sort` compare them: 1.10 is above 1.2, and 1.0 is level with 1."""

import re
from string import ascii_lowercase, ascii_uppercase

# As PostgreSQL folds letters under the collation "C".
LOWER = str.maketrans(ascii_uppercase, ascii_lowercase)
IN_SQL = (
    "(SELECT regexp_replace(coalesce(string_agg(coalesce("
    "lpad(length(ltrim(part[1], '0'))::text, 8, '0') || ltrim(part[1], '0'), part[2]"
    "), '' ORDER BY place), ''), '([.]00000000)+$', '')"
    " FROM regexp_matches(lower(({0}) COLLATE \"C\"), '([0-9]+)|([^0-9]+)', 'g')"
    ' WITH ORDINALITY AS parts (part, place) HAVING count(*) > 0) COLLATE "C"'
)
"""The same as `comparable`, of the text that is formatted into it."""
ZERO = ".00000000"


def comparable(version: str) -> str | None:
    """Text that compares, byte by byte, as the version does. None if it is empty."""

    def with_length(digits: re.Match[str]) -> str:
        number = digits[0].lstrip("0")
        return f"{len(number):08}{number}"

    text = re.sub("[0-9]+", with_length, version.translate(LOWER))
    end = len(text)
    while text.endswith(ZERO, 0, end):
        end -= len(ZERO)
    return text[:end] if version else None
