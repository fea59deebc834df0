"""Search by the beginnings of words, in any order, letter case or accents."""

import re
import unicodedata
from collections.abc import Iterable

from django.db.models import BooleanField, F, Func, Value

MAX_WORDS = 500
MAX_WORD_LENGTH = 64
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


def as_tsvector(texts: Iterable[str]) -> str:
    """Words hold only letters and digits, so they need no quoting."""
    return " ".join(dict.fromkeys(words_of(" ".join(texts))))


def has_words(text: str) -> Func:
    """For `filter()`: the entity has a word that starts with each word of the text."""
    query = " & ".join(f"{word}:*" for word in words_of(text))
    return Func(
        F("words"),
        Value(query),
        arg_joiner=" @@ ",
        template="(%(expressions)s::tsquery)",
        output_field=BooleanField(),
    )
