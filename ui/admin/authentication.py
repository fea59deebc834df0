"""The fields for a peer's `authentication`, and what is stored there in words."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.utils import timezone
from unfold.widgets import (
    UnfoldAdminPasswordWidget,
    UnfoldAdminSelectWidget,
    UnfoldAdminTextareaWidget,
    UnfoldAdminTextInputWidget,
    UnfoldBooleanWidget,
)

from core.documents import Document
from core.errors import Invalid
from core.outbound.addresses import AllowList, usual_allow_list
from core.outbound.authentication import check_tls_is_used, read_oauth2, read_tls
from core.outbound.oauth2 import IN_BODY
from core.outbound.tls import certificates_in

# The form's field for each stored attribute.
OAUTH2 = {
    "tokenUrl": "token_url",
    "clientId": "client_id",
    "clientSecret": "client_secret",
    "authMethod": "auth_method",
    "scope": "scope",
    "audience": "audience",
    "resource": "resource",
}
TLS = {"certificate": "client_certificate", "key": "client_key", "ca": "peer_ca"}
OAUTH2_FIELDS = (*OAUTH2.values(), "remove_oauth2")
TLS_FIELDS = (*TLS.values(), "remove_certificate", "remove_peer_ca")
KEPT = "Leave it empty to keep what is stored."


class SecretTextarea(UnfoldAdminTextareaWidget):  # type: ignore[misc]
    """Like a password's input, it comes back empty."""

    def format_value(self, value: Any) -> None:
        return None


def _line(label: str, help_text: str = "") -> forms.CharField:
    widget = UnfoldAdminTextInputWidget({"autocomplete": "off"})
    return forms.CharField(label=label, required=False, widget=widget, help_text=help_text)


def secret_lines(label: str, help_text: str) -> forms.CharField:
    widget = SecretTextarea({"rows": 3, "class": "tl-code", "spellcheck": "false"})
    return forms.CharField(
        label=label, required=False, widget=widget, help_text=f"{help_text} {KEPT}"
    )


def removal(label: str) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, widget=UnfoldBooleanWidget)


class AuthenticationMixin(forms.Form):
    """Goes before ModelForm among the bases, and then reads and sets `instance.authentication`.
    A plain form passes what is stored as `authentication=`, and reads that attribute once valid."""

    url_field = "url"
    """The field with the peer's URL. A form that has none passes that URL in `initial`."""

    token_url = _line("Token URL", "For OAuth2 client credentials.")
    client_id = _line("Client ID")
    client_secret = forms.CharField(
        required=False,
        widget=UnfoldAdminPasswordWidget({"autocomplete": "new-password"}),
        help_text=f"It is never shown again. {KEPT}",
    )
    auth_method = forms.ChoiceField(
        label="Send the secret",
        required=False,
        choices=[("", "In a Basic header"), (IN_BODY, "In the body")],
        widget=UnfoldAdminSelectWidget,
    )
    scope = _line("Scope", "Several are separated by spaces.")
    audience = _line("Audience")
    resource = _line("Resource")
    remove_oauth2 = removal("Remove the OAuth2 client")

    # A certificate is often pasted together with its key, so neither is sent back.
    client_certificate = secret_lines("Client certificate", "PEM, followed by any intermediates.")
    client_key = secret_lines("Private key", "PEM, without a passphrase. It is never shown again.")
    peer_ca = secret_lines("The peer's CA", "PEM, to trust in place of the usual authorities.")
    remove_certificate = removal("Remove the client certificate")
    remove_peer_ca = removal("Remove the peer's CA")

    def __init__(self, *args: Any, authentication: Document | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        self._row: Any = getattr(self, "instance", None)
        self._stored: Document = self._row.authentication if self._row else authentication or {}
        self.authentication = self._stored
        client = self._stored.get("oauth2", {})
        shown = {OAUTH2[name]: text for name, text in client.items() if name != "clientSecret"}
        self.initial = {**shown, **self.initial}

    def clean(self) -> dict[str, Any] | None:
        cleaned = super().clean()
        if self.errors.keys() & {*OAUTH2_FIELDS, *TLS_FIELDS}:
            return cleaned
        parts = {}
        with self._beside(OAUTH2):
            parts["oauth2"] = self._oauth2()
        with self._beside(TLS):
            parts["tls"] = self._tls()
            url = self.cleaned_data.get(self.url_field, self.initial.get(self.url_field))
            if url and parts["tls"] and "oauth2" in parts:
                check_tls_is_used(parts, url, "certificate" if "key" in parts["tls"] else "ca")
        self.authentication = {name: part for name, part in parts.items() if part}
        if self._row and not self.errors:
            self._row.authentication = self.authentication
        return cleaned

    def full_clean(self) -> None:
        """Or a secret that was typed would be lost in silence when another field is mended."""
        super().full_clean()
        if not self.errors:
            return
        for name, field in self.fields.items():
            is_emptied = isinstance(field.widget, SecretTextarea | forms.PasswordInput)
            if is_emptied and self.cleaned_data.get(name):
                self.add_error(name, "nothing was saved, so type this again")

    @contextmanager
    def _beside(self, fields: Mapping[str, str]) -> Iterator[None]:
        try:
            yield
        except Invalid as error:
            for fault in error.faults:
                self.add_error(fields.get(fault.path), fault.cause)

    def _typed(self, fields: Mapping[str, str]) -> dict[str, str]:
        return {
            name: text for name, field in fields.items() if (text := self.cleaned_data.get(field))
        }

    def _has_new_url(self) -> bool:
        """Whoever may edit the page must not be able to send a stored secret somewhere else."""
        token_url = "" if self.cleaned_data["remove_oauth2"] else self.cleaned_data["token_url"]
        former = self._stored.get("oauth2", {}).get("tokenUrl")
        return self.url_field in self.changed_data or token_url not in ("", former)

    def _oauth2(self) -> dict[str, str]:
        if self.cleaned_data["remove_oauth2"]:
            return {}
        stored: dict[str, str] = self._stored.get("oauth2", {})
        typed = self._typed(OAUTH2)
        if stored and "clientSecret" not in typed:
            if self._has_new_url():
                raise Invalid("type it again for the new URL, or remove the client", "clientSecret")
            typed = typed and typed | {"clientSecret": stored["clientSecret"]}
        return read_oauth2(typed, self.allow_list()) if typed and typed != stored else stored

    def allow_list(self) -> AllowList:
        return usual_allow_list()

    def _tls(self) -> dict[str, str]:
        stored, typed = self._stored.get("tls", {}), self._typed(TLS)
        tls: dict[str, str] = stored | typed
        if self.cleaned_data["remove_certificate"]:
            tls = {name: text for name, text in tls.items() if name == "ca"}
        if self.cleaned_data["remove_peer_ca"]:
            tls.pop("ca", None)
        if "key" in tls and "key" not in typed and self._has_new_url():
            raise Invalid("type it again for the new URL, or remove the certificate", "key")
        # A stored certificate that has expired must not stand in the way of other edits.
        return read_tls(tls) if tls and typed else tls


def describe_authentication(authentication: Mapping[str, Any]) -> list[str]:
    """A phrase for each thing that is stored. None holds a secret."""
    phrases = []
    if client := authentication.get("oauth2"):
        phrases.append(f"OAuth2 client {client['clientId']} at {client['tokenUrl']}")
    for name, noun in (("certificate", "client certificate"), ("ca", "the peer's CA")):
        if text := authentication.get("tls", {}).get(name):
            first = certificates_in(text, name)[0]
            end = first.not_valid_after_utc
            validity = "valid until" if end > timezone.now() else "expired on"
            phrases.append(f"{noun} {first.subject.rfc4514_string()}, {validity} {end:%Y-%m-%d}")
    return phrases
