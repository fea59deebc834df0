from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms

from core.database.timeouts import refusing_when_locked
from core.errors import DomainError


class PlainForm(forms.Form):
    """Styled by our own sheet, in the admin and the portal alike."""

    template_name = "core/fields.html"

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"label_suffix": "", **options})

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        """Puts each fault of a refusal beside the field that its path names."""
        try:
            with refusing_when_locked():
                yield
        except DomainError as error:
            for fault in error.faults:
                is_own = fault.path in self.fields and not self[fault.path].is_hidden
                self.add_error(*((fault.path, fault.cause) if is_own else (None, str(fault))))
