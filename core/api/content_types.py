"""Keeps from Django a Content-Type on which it would fail before any view could answer."""

import codecs
from typing import Any
from wsgiref.types import WSGIEnvironment

from django.core.handlers.wsgi import WSGIRequest
from django.http.multipartparser import MultiPartParserError
from django.utils.http import parse_header_parameters

# Python's codecs also include ones that are no character sets.
NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape"}
FORM = "application/x-www-form-urlencoded"
UNREADABLE = "trunkline.unreadable_content_type"


def charset_named(declared: str) -> str | None:
    """Python's name for it, if it is a character set."""
    try:
        charset = codecs.lookup(declared).name
        # Only a codec for text can do this; the others are such as hex and zlib.
        "a".encode(charset)
    except (LookupError, ValueError):
        return None
    return None if charset in NOT_CHARSETS else charset


def screen_content_type(environ: WSGIEnvironment) -> None:
    """Leaves only the media type of such a header. Whoever reads the body then refuses it."""
    header = environ.get("CONTENT_TYPE", "")
    if not _is_readable(header):
        environ[UNREADABLE] = header
        environ["CONTENT_TYPE"] = header.partition(";")[0]


def _is_readable(header: str) -> bool:
    try:
        media_type, parameters = parse_header_parameters(header)
        declared = parameters.get("charset", "utf-8")
        codecs.lookup(declared)
    except LookupError:
        # Django passes over a name that it does not know.
        return True
    except (ValueError, TypeError):
        return False
    # Django raises for any other spelling of a form's charset, and again for the error's page.
    return declared.lower() == "utf-8" if media_type == FORM else bool(charset_named(declared))


class CarefulRequest(WSGIRequest):
    def parse_file_upload(self, *args: Any, **kwargs: Any) -> Any:
        """Python fails on a part whose header has one parameter both whole and in pieces."""
        try:
            return super().parse_file_upload(*args, **kwargs)
        except TypeError as error:
            raise MultiPartParserError("A part's header cannot be read") from error
