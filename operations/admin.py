from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.actors import Actor, Right
from core.documents import Document
from operations import descriptions, erasure
from operations.models import Erasure
from ui.admin import EntityAdmin, admin_actor
from ui.pages.cards import Card
from ui.pages.forms import PlainForm
from ui.pages.values import moment


class PartyForm(PlainForm):
    partyId = forms.CharField(  # noqa: N815
        label="Party id", help_text="As in a service's related parties, such as C100018."
    )
    previewed = forms.CharField(required=False, widget=forms.HiddenInput)


@admin.register(Erasure)
class ErasureAdmin(EntityAdmin):
    list_display = ("title", "requested_by", "created_at")
    search_help_text = "A party's id, or a user"

    def has_add_permission(self, request: HttpRequest) -> bool:
        return admin_actor(request).may(Right.ADD, self.kind)

    def add_view(self, request: HttpRequest, *args: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form, actor = PartyForm(request.POST or None), admin_actor(request)
        context: Document = {}
        if form.is_valid():
            party_id = form.cleaned_data["partyId"]
            with form.showing_errors():
                if form.cleaned_data["previewed"] == party_id:
                    record = erasure.erase(party_id, actor=actor)
                    messages.success(request, f"The party {party_id} is erased.")
                    return redirect(self.url("change", record))
                touched = descriptions.touched(erasure.preview(party_id, actor=actor))
                context = {
                    "party_id": party_id,
                    "card": Card.of_pairs("What it touches", dict(touched)),
                }
        return self.page(
            request,
            "admin/operations/erase.html",
            None,
            title="Erase a party",
            form=form,
            **context,
        )

    def cards(self, linked: Document, shown: Document, actor: Actor) -> list[Card]:
        details = {
            "Party": shown["partyId"],
            "Erased by": shown.get("requestedBy"),
            "Erased": moment(shown.get("creationDate")),
        }
        touched = dict(descriptions.touched({"counts": {}} | shown))
        return [Card.of_pairs("Details", details), Card.of_pairs("What it touched", touched)]
