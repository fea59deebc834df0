from pathlib import Path

from core.actors import Actor
from core.documents import Document
from core.errors import Fault, Unreadable
from core.kinds import Kind
from jobs.formats import JSON, JSON_LINES, by_name, tables
from jobs.formats.text import TextFile
from jobs.importing.from_json import JsonSource
from jobs.importing.from_sheets import SheetSource
from jobs.importing.sources import Source


def open_source(path: Path, kinds: tuple[Kind, ...], options: Document, actor: Actor) -> Source:
    """By what the file holds, since names and media types are often wrong."""

    with path.open("rb") as file:
        start = file.read(4)
    if start == b"PK\x03\x04":
        return SheetSource(tables.open_workbook(path), kinds, options, actor)
    if start == b"\xd0\xcf\x11\xe0":
        raise Unreadable("the file is an .xls or encrypted workbook; save it as plain .xlsx")
    if start[:2] == b"\x1f\x8b":
        raise Unreadable("the file is compressed; unpack it first")
    text = TextFile.open(path, options.get("encoding", ""))
    if not (head := text.head().lstrip()):
        # An export of nothing as JSON Lines is the one file that is rightly empty.
        if by_name(options["name"]) is not JSON_LINES:
            raise Unreadable("the file is empty")
        head = "{"
    source: Source
    is_named_json = by_name(options["name"]) in (JSON, JSON_LINES)
    if (
        is_named_json
        or head[0] == "{"
        or (head[0] == "[" and head[1:].lstrip()[:1] in '{]["0123456789')
    ):
        source = JsonSource(text, kinds, actor)
    else:
        source = SheetSource(text, kinds, options, actor)
    if text.is_guessed:
        cause = (
            "the file is not UTF-8 and was read as Windows-1252; the option encoding names another"
        )
        source.warnings.append(("", Fault(cause)))
    return source
