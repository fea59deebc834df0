"""What an import must remember of every row. It lies on disk, so that memory stays flat."""

import pickle
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from core.errors import Fault
from jobs.importing.sources import Row

SCHEMA = """
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
CREATE TABLE seen (key BLOB PRIMARY KEY, part TEXT, number INTEGER) WITHOUT ROWID;
CREATE TABLE repeats (key BLOB PRIMARY KEY, count INTEGER) WITHOUT ROWID;
CREATE TABLE coming (key BLOB PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE refused (ordinal INTEGER PRIMARY KEY, may_pass_later INTEGER, refusal BLOB);
"""
READ_AT_ONCE = 500


class Refusal(NamedTuple):
    ordinal: int
    row: Row
    id: str
    faults: list[Fault]


def _key(*parts: str) -> bytes:
    return "\0".join(parts).encode(errors="replace")


class Ledger:
    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path)
        self._db.executescript(SCHEMA)

    def close(self) -> None:
        self._db.close()

    def earlier_row(self, kind_name: str, id: str, version: str, row: Row) -> int | None:
        """Notes that the row has this key, unless an earlier one has."""
        key = _key(kind_name, id, version)
        if self._db.execute(
            "INSERT OR IGNORE INTO seen VALUES (?, ?, ?)", (key, *row[:2])
        ).rowcount:
            return None
        return int(self._db.execute("SELECT number FROM seen WHERE key = ?", [key]).fetchone()[0])

    def occurrence(self, digest: bytes) -> int:
        """How many rows with this content there have been, this one included."""
        counting = (
            "INSERT INTO repeats VALUES (?, 1) ON CONFLICT (key) DO UPDATE SET count = count + 1"
        )
        self._db.execute(counting, [digest])
        return int(
            self._db.execute("SELECT count FROM repeats WHERE key = ?", [digest]).fetchone()[0]
        )

    def expect(self, kind_name: str, id: str) -> None:
        self._db.execute("INSERT OR IGNORE INTO coming VALUES (?)", [_key(kind_name, id)])

    def is_coming(self, kind_name: str, id: str) -> bool:
        found = self._db.execute("SELECT 1 FROM coming WHERE key = ?", [_key(kind_name, id)])
        return found.fetchone() is not None

    def refuse(self, refusal: Refusal, *, may_pass_later: bool) -> None:
        values = refusal.ordinal, may_pass_later, pickle.dumps(refusal)
        self._db.execute("INSERT OR REPLACE INTO refused VALUES (?, ?, ?)", values)

    def forget(self, ordinal: int) -> None:
        self._db.execute("DELETE FROM refused WHERE ordinal = ?", [ordinal])

    def refusals(self, *, only_hopeful: bool = False) -> Iterator[Refusal]:
        """In the order of the file. They may be forgotten and made again meanwhile."""
        query = "SELECT refusal FROM refused WHERE ordinal > ? AND may_pass_later >= ? LIMIT ?"
        last = 0
        while found := self._db.execute(query, (last, only_hopeful, READ_AT_ONCE)).fetchall():
            for (stored,) in found:
                refusal: Refusal = pickle.loads(stored)
                last = refusal.ordinal
                yield refusal
