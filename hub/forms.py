from typing import Any

from django import forms

from core.outbound.addresses import HEADER_NAME, check_headers
from core.outbound.credentials import check_one_authorization
from hub.models import Subscription
from hub.subscriptions import check_not_ours
from ui.admin.authentication import (
    OAUTH2_FIELDS,
    TLS_FIELDS,
    AuthenticationMixin,
    removal,
    secret_lines,
)
from ui.pages.forms import PlainForm

SECTIONS = {
    "Fixed headers": ("new_headers", "remove_headers"),
    "OAuth2": OAUTH2_FIELDS,
    "Mutual TLS": TLS_FIELDS,
}


class CredentialsForm(AuthenticationMixin, PlainForm):
    new_headers = secret_lines(
        "Headers", "One on each line, such as Authorization: Bearer TOKEN. They replace the others."
    )
    remove_headers = removal("Remove the headers")

    def __init__(self, subscription: Subscription, data: Any) -> None:
        initial = {self.url_field: subscription.callback}
        super().__init__(data, initial=initial, authentication=subscription.authentication)
        self.headers: dict[str, str] = subscription.headers

    def sections(self) -> dict[str, Any]:
        """Each has as much of a form as `core/fields.html` needs."""
        return {
            title: {"visible_fields": [self[name] for name in names]}
            for title, names in SECTIONS.items()
        }

    def clean_new_headers(self) -> dict[str, str]:
        lines = filter(str.strip, self.cleaned_data["new_headers"].splitlines())
        pairs = [line.partition(":") for line in lines]
        # Not left to `check_headers`, which would quote a misplaced secret as a bad name.
        if not all(colon and HEADER_NAME.fullmatch(name.strip()) for name, colon, _ in pairs):
            raise forms.ValidationError("each line must be like Name: value")
        return {name.strip(): value.strip() for name, _, value in pairs}

    def clean(self) -> dict[str, Any] | None:
        cleaned = super().clean()
        typed = self.cleaned_data.get("new_headers")
        self.headers = {} if self.cleaned_data["remove_headers"] else typed or self.headers
        with self.showing_errors():
            check_headers(self.headers, "new_headers")
            check_not_ours(self.headers, "new_headers")
            check_one_authorization(self.headers, self.authentication, "new_headers")
        return cleaned
