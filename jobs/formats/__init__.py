"""The file formats, and how a file's own is told."""

from dataclasses import dataclass
from pathlib import PurePosixPath

from core.documents import quote
from core.errors import Invalid


@dataclass(frozen=True)
class Format:
    label: str
    suffixes: tuple[str, ...]
    media_types: tuple[str, ...]

    @property
    def media_type(self) -> str:
        return self.media_types[0]


JSON = Format("JSON", (".json",), ("application/json",))
JSON_LINES = Format(
    "JSON Lines",
    (".jsonl", ".ndjson"),
    (
        "application/jsonl",
        "application/x-ndjson",
        "application/jsonlines",
        "application/x-jsonlines",
    ),
)
CSV = Format("CSV", (".csv",), ("text/csv", "application/csv"))
XLSX = Format(
    "Excel", (".xlsx",), ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",)
)
FORMATS = (XLSX, CSV, JSON, JSON_LINES)


def by_name(name: str) -> Format | None:
    suffix = PurePosixPath(name).suffix.lower()
    return next((format for format in FORMATS if suffix in format.suffixes), None)


def chosen(content_type: str, name: str) -> Format:
    """For writing: by the media type, else by the file's name, else JSON."""
    if not (wanted := content_type.partition(";")[0].strip().lower()):
        return by_name(name) or JSON
    for format in FORMATS:
        if wanted in format.media_types or f".{wanted}" in format.suffixes:
            return format
    known = ", ".join(format.media_type for format in FORMATS)
    raise Invalid(f"{quote(content_type)} is not a format; use one of {known}", "contentType")
