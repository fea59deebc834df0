"""What a view knows of the API that it is served in. `routes.Api` is the one implementation."""

from collections.abc import Hashable
from typing import Protocol

from django.urls import URLPattern

from core.editions import Edition
from core.kinds import Kind


class BasePath(Hashable, Protocol):
    @property
    def title(self) -> str: ...

    @property
    def base_path(self) -> str: ...

    @property
    def numeric_errors(self) -> bool: ...

    @property
    def lists_every_version(self) -> bool: ...

    @property
    def permission(self) -> str: ...

    @property
    def kinds(self) -> list[Kind]: ...

    def edition_of(self, kind: Kind) -> Edition: ...

    def operations(self) -> list[URLPattern]: ...
