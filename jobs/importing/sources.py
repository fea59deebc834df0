"""Any file as rows, and each row as an entry for the actions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from core.actors import Actor
from core.documents import Document
from core.errors import Fault
from core.kinds import Kind
from jobs.formats import Format


class Row(NamedTuple):
    part: str
    """The sheet of a workbook, or the collection of an export."""
    number: int
    content: Any


@dataclass
class Entry:
    kind: Kind
    id: Any
    version: Any
    build: Callable[[Document | None], Any]
    """Is given the entity that is held under the id, if there is one."""
    locate: Callable[[Fault], Fault] = lambda fault: fault
    warnings: Iterable[Fault] = ()


class Source(ABC):
    format: Format

    def __init__(self, kinds: tuple[Kind, ...], actor: Actor) -> None:
        self.kinds, self.actor = kinds, actor
        self.warnings: list[tuple[str, Fault]] = []
        """About the file as a whole, each with its part."""

    @abstractmethod
    def rows(self) -> Iterator[Row]: ...

    @abstractmethod
    def entry(self, row: Row) -> Entry: ...

    @property
    @abstractmethod
    def fraction(self) -> float: ...

    @abstractmethod
    def write_refused(self, rows: Iterable[tuple[Row, str]], folder: Path) -> Path:
        """The rows with their causes, as a file that can be mended and imported."""
