from typing import Any

from django import forms
from unfold.widgets import UnfoldAdminFileFieldWidget

from core import vault
from core.actors import Actor
from core.kinds import Kind
from inventory.kinds import SERVICE
from jobs.formats import FORMATS
from jobs.requesting import may_request
from jobs.schemas import COMMA, DAY_FIRST, MONTH_FIRST, POINT
from jobs.scopes import SUBJECTS
from ui.pages.forms import PlainForm

AS_IN_THE_FILE = ("", "As the file shows")


class JobForm(PlainForm):
    subject = forms.ChoiceField(label="What")

    def __init__(self, kind: Kind, actor: Actor, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        subject: Any = self.fields["subject"]
        subject.choices = [
            (name, "The whole catalog" if not path else _plural(scope.subject(path).kinds[0]))
            for name, (scope, path) in SUBJECTS.items()
            if may_request(kind, scope, actor)
        ]


def _plural(kind: Kind) -> str:
    name = str(kind.model._meta.verbose_name_plural)
    return name[0].upper() + name[1:]


class ReadingForm(PlainForm):
    """What settles a file that is ambiguous."""

    dateOrder = forms.ChoiceField(  # noqa: N815
        label="03/04/2025 is",
        required=False,
        choices=[AS_IN_THE_FILE, (DAY_FIRST, "3 April"), (MONTH_FIRST, "4 March")],
    )
    decimalMark = forms.ChoiceField(  # noqa: N815
        label="Decimal mark",
        required=False,
        choices=[AS_IN_THE_FILE, (POINT, "Point: 1,234.5"), (COMMA, "Comma: 1.234,5")],
    )
    encoding = forms.CharField(
        label="Character set", required=False, help_text="Only if accents come out wrong: cp1250"
    )


class ImportForm(JobForm):
    file = forms.FileField(
        widget=UnfoldAdminFileFieldWidget, help_text="Excel (.xlsx), CSV, JSON or JSON Lines"
    )


class ExportForm(JobForm):
    format = forms.ChoiceField(choices=[(each.suffixes[0], each.label) for each in FORMATS])
    query = forms.CharField(label="Filter", required=False, help_text="Such as state=active")
    search = forms.CharField(required=False, help_text="An id, or the beginnings of words")
    root = forms.CharField(required=False, widget=forms.HiddenInput)
    includeSecrets = forms.BooleanField(  # noqa: N815
        label="Include secret values",
        required=False,
        help_text="Each service's history records the reveal, and only you can download the file.",
    )

    def __init__(self, kind: Kind, actor: Actor, *args: Any, **options: Any) -> None:
        super().__init__(kind, actor, *args, **options)
        if not actor.may(vault.REVEAL, SERVICE):
            del self.fields["includeSecrets"]
