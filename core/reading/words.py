"""Search by the beginnings of words, in any order, letter case or accents; and by numbers."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from django.db.models import BooleanField, F, Func, Value

MAX_WORDS = 500
MAX_WORD_LENGTH = 64
DIGIT = re.compile("[0-9]")
PHONE_NUMBER = re.compile(r"\+?[0-9\s()./-]{7,30}")
# However a number is written, it ends in at least so many digits that stay the same.
LOCAL_DIGITS = 7
WORD = re.compile(r"[^\W_]+")
# Letters that Unicode does not take apart into a base and an accent.
PLAIN_LETTERS = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i"}
)


def words_of(text: str) -> list[str]:
    folded = text.casefold()
    if not folded.isascii():
        parts = unicodedata.normalize("NFKD", folded).casefold().translate(PLAIN_LETTERS)
        folded = "".join(part for part in parts if not unicodedata.combining(part))
    return [word[:MAX_WORD_LENGTH] for word in WORD.findall(folded)[:MAX_WORDS]]


def identifier_of(value: Any) -> str:
    """The same in any letter case and punctuation. Empty for what cannot be one."""
    if isinstance(value, dict):
        value = value.get("value")
    text = str(value) if type(value) in (str, int) else ""
    if not (4 <= len(text) <= MAX_WORD_LENGTH and DIGIT.search(text)):
        return ""
    return "_".join(words_of(text))


def phone_number_of(value: Any) -> str:
    """Its digits, without the zeros that are dialled before them. Empty for what is none."""
    if isinstance(value, dict):
        value = value.get("value")
    text = str(value).strip().removeprefix("tel:") if type(value) in (str, int) else ""
    digits = re.sub(r"\(0\)|\D", "", text).lstrip("0") if PHONE_NUMBER.fullmatch(text) else ""
    return digits if LOCAL_DIGITS <= len(digits) <= 15 else ""


def is_same_number(first: str, second: str) -> bool:
    """One of them may lack the code of the country or the area."""
    return bool(first and second) and (first.endswith(second) or second.endswith(first))


def as_tsvector(texts: Iterable[str], identifiers: Iterable[Any] = ()) -> str:
    """Words hold only letters and digits, so they need no quoting, and no sign is in one."""
    found = words_of(" ".join(texts))
    for value in identifiers:
        if len(found) < 2 * MAX_WORDS and (identifier := identifier_of(value)):
            number = phone_number_of(value)
            found += [f"={identifier}", *([f"#{number[-LOCAL_DIGITS:]}"] if number else [])]
    return " ".join(dict.fromkeys(found))


def _matching(query: str) -> Func:
    return Func(
        F("words"),
        Value(query),
        arg_joiner=" @@ ",
        template="(%(expressions)s::tsquery)",
        output_field=BooleanField(),
    )


def has_words(text: str, *, whole: bool = False) -> Func:
    """For `filter()`: the entity has a word that starts with each word of the text."""
    return _matching(" & ".join(word if whole else f"{word}:*" for word in words_of(text)))


def may_have_identifier(text: str, *, as_beginning: bool = False) -> Func:
    """For `filter()`. Of a phone number it knows only the end, so the caller looks again."""
    number = phone_number_of(text)
    own = f"={identifier_of(text)}{':*' * as_beginning}"
    return _matching(f"{own} | #{number[-LOCAL_DIGITS:]}" if number else own)
