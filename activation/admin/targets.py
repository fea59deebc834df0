from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from unfold.admin import ModelAdmin, StackedInline
from unfold.widgets import (
    UnfoldAdminSelectWidget,
    UnfoldAdminTextareaWidget,
    UnfoldAdminTextInputWidget,
)

from access.restrictions import read_row_filter
from activation.drivers import drivers
from activation.drivers.http import check_call
from activation.drivers.templates import lines_of
from activation.models import Call, Target
from core.errors import DomainError, Invalid
from core.outbound import check_headers
from core.outbound.addresses import AllowList, target_allow_list
from core.outbound.credentials import check_one_authorization
from inventory.kinds import SERVICE
from ui.admin.authentication import (
    OAUTH2_FIELDS,
    TLS_FIELDS,
    AuthenticationMixin,
    describe_authentication,
    secret_lines,
)

ONE_LINE = {models.TextField: {"widget": UnfoldAdminTextInputWidget}}


def _lines(rows: int) -> Any:
    return UnfoldAdminTextareaWidget({"rows": rows, "class": "tl-code"})


@contextmanager
def _beside_its_field(form: forms.BaseForm, field: str | None = None) -> Iterator[None]:
    try:
        yield
    except DomainError as error:
        for fault in error.faults:
            form.add_error(
                field or (fault.path if fault.path in form.fields else None), fault.cause
            )


class CallForm(forms.ModelForm[Call]):
    class Meta:
        widgets = {"body": _lines(4)} | {
            n: _lines(2) for n in ("headers", "characteristics", "state")
        }

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        with _beside_its_field(self):
            check_call(self.instance)


class CallInline(StackedInline):  # type: ignore[misc]
    model = Call
    form = CallForm
    extra = 0
    formfield_overrides = ONE_LINE
    verbose_name_plural = "calls of the http driver"


class TargetForm(AuthenticationMixin, forms.ModelForm[Target]):
    driver = forms.ChoiceField(
        choices=lambda: [(name, name) for name in drivers()], widget=UnfoldAdminSelectWidget
    )
    new_credentials = secret_lines(
        "Credentials",
        "Headers, one on each line, such as Authorization: Bearer TOKEN. They are never shown"
        " again. Write none to remove them.",
    )

    class Meta:
        widgets = {"options": _lines(2)}

    def allow_list(self) -> AllowList:
        return target_allow_list()

    def clean_settle_seconds(self) -> Any:
        typed = self.cleaned_data["settle_seconds"]
        return self.instance.settle_seconds if typed is None else typed

    def clean_options(self) -> Any:
        return self.cleaned_data["options"] or {}

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        target, typed = self.instance, self.cleaned_data.get("new_credentials", "").strip()
        with _beside_its_field(self, "new_credentials"):
            if typed:
                target.credentials = {} if typed == "none" else dict(lines_of(typed, ":", ""))
                check_headers(target.credentials, "")
            elif self.initial.get("url") and "url" in self.changed_data and target.credentials:
                raise Invalid("type them again for the new URL, or write none")
            check_one_authorization(target.credentials, self.authentication, "")
        with _beside_its_field(self, "filter"):
            read_row_filter(SERVICE, target.filter)
        with _beside_its_field(self):
            if "@" in target.url.partition("//")[2].partition("/")[0]:
                raise Invalid("must not hold credentials; they have a field of their own", "url")
            if target.driver in drivers():
                drivers()[target.driver].validate(target)


@admin.register(Target)
class TargetAdmin(ModelAdmin):  # type: ignore[misc]
    form = TargetForm
    formfield_overrides = ONE_LINE
    inlines = (CallInline,)
    list_display = ("name", "driver", "filter", "url", "position", "is_enabled", "is_paused")
    readonly_fields = ("stored_credentials",)
    fieldsets = (
        (None, {"fields": ("name", "is_enabled", "is_paused", "filter", "position", "driver")}),
        ("The far side", {"fields": ("url", "stored_credentials", "new_credentials", "options")}),
        ("OAuth2", {"fields": OAUTH2_FIELDS, "classes": ("collapse",)}),
        ("Mutual TLS", {"fields": TLS_FIELDS, "classes": ("collapse",)}),
        (
            "Patience",
            {
                "fields": (
                    "timeout_seconds",
                    "retries",
                    "poll_seconds",
                    "deadline_seconds",
                    "settle_seconds",
                )
            },
        ),
    )

    def stored_credentials(self, target: Target) -> str:
        headers = (f"{name} header" for name in target.credentials)
        return ", ".join([*headers, *describe_authentication(target.authentication)]) or "none"
