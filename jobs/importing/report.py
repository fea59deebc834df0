"""What an import tells: counts, the first problems and outcomes, and a log of all problems."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from core.documents import UNSTORABLE_CHARACTER, Document, csv, decode, encode
from core.errors import Fault

PROBLEMS_SHOWN = 100
OUTCOMES_SHOWN = 20
LOG_COLUMNS = ("severity", "part", "row", "column", "cause")
COUNTED = ("read", "created", "changed", "unchanged", "refused", "warnings")


@dataclass
class Report:
    spool: IO[bytes]
    folder: Path
    is_all_or_nothing: bool
    is_dry_run: bool
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTED, 0))
    sample: list[Document] = field(default_factory=list)
    errors: list[Document] = field(default_factory=list)
    warnings: dict[tuple[str, str], Document] = field(default_factory=dict)
    """The first of each sort."""
    fatal: str = ""
    """Why the rest of the file could not be read."""

    @property
    def has_failed(self) -> bool:
        return bool(self.fatal) or (self.is_all_or_nothing and self.counts["refused"] > 0)

    def _problem(self, severity: str, part: str, row: int | None, fault: Fault) -> Document:
        texts = {"part": part, "column": fault.path, "cause": fault.cause}
        problem = {"severity": severity, **({"row": row} if row else {})} | {
            name: UNSTORABLE_CHARACTER.sub("\ufffd", text[:1000])
            for name, text in texts.items()
            if text
        }
        self.spool.write(encode(problem) + b"\n")
        return problem

    def refuse(self, part: str, row: int, fault: Fault) -> None:
        problem = self._problem("error", part, row, fault)
        if len(self.errors) < PROBLEMS_SHOWN:
            self.errors.append(problem)

    def warn(self, part: str, row: int | None, fault: Fault) -> None:
        self.counts["warnings"] += 1
        problem = self._problem("warning", part, row, fault)
        sort = part + re.sub(r"\[\d+\]", "", fault.path), fault.cause
        if sort in self.warnings:
            self.warnings[sort]["more"] = self.warnings[sort].get("more", 0) + 1
        elif len(self.warnings) < PROBLEMS_SHOWN:
            self.warnings[sort] = problem

    def outcome(self) -> Document:
        counts, lines = dict(self.counts), [self.fatal] if self.fatal else []
        is_undone = self.has_failed and self.is_all_or_nothing and not self.is_dry_run
        if is_undone:
            counts |= {"created": 0, "changed": 0}
        if refused := counts["refused"]:
            ending = ", so nothing was written" if is_undone else ""
            lines.append(f"{refused:,} of {counts['read']:,} rows were refused{ending}.")
        problems = [*self.errors, *self.warnings.values()]
        return {
            "counts": counts,
            "errorLog": "\n".join([*lines, *map(line_of, problems)]) or None,
            "problem": problems or None,
            "sample": None if is_undone else self.sample or None,
        }

    def written_log(self) -> Path | None:
        def rows() -> Iterator[list[object]]:
            yield list(LOG_COLUMNS)
            for problem in map(decode, self.spool):
                yield [problem.get(name, "") for name in LOG_COLUMNS]

        if not self.spool.tell():
            return None
        self.spool.seek(0)
        with (path := self.folder / "log.csv").open("wb") as file:
            file.writelines(csv.lines(rows()))
        return path


def line_of(problem: Document) -> str:
    place: list[Any] = [
        problem.get("part"),
        "row" in problem and f"row {problem['row']}",
        "column" in problem and f"column {problem['column']}",
    ]
    parts = [
        "warning" * (problem["severity"] == "warning"),
        ", ".join(filter(None, place)),
        problem["cause"]
        + (f" (and {problem['more']:,} more like it)" if "more" in problem else ""),
    ]
    return ": ".join(filter(None, parts))
