from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from unfold.widgets import UnfoldAdminTextareaWidget, UnfoldAdminTextInputWidget

from catalog import models
from core import actions
from core.actors import Right
from core.database.timeouts import refusing_when_locked
from core.documents import Document, as_json, parse
from core.errors import DomainError
from core.models import Entity
from ui.admin import EntityAdmin, admin_actor
from ui.pages.links import admin_url


class JsonSchemaForm(forms.Form):
    location = forms.CharField(
        widget=UnfoldAdminTextInputWidget,
        help_text="The @schemaLocation by which services and specifications name it.",
    )
    name = forms.CharField(widget=UnfoldAdminTextInputWidget, required=False)
    schema = forms.CharField(widget=UnfoldAdminTextareaWidget({"rows": 20, "class": "tl-code"}))
    etag = forms.CharField(widget=forms.HiddenInput, required=False)

    def clean_schema(self) -> Any:
        try:
            return parse(self.cleaned_data["schema"])
        except DomainError as error:
            raise forms.ValidationError(error.message) from None


@admin.register(models.JsonSchema)
class JsonSchemaAdmin(EntityAdmin):
    list_display = ("location", "name", "updated_at")
    list_display_links = ("location",)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return admin_actor(request).may(Right.ADD, self.kind)

    def add_view(self, request: HttpRequest, *args: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        return self.form_view(request, None)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        if not admin_actor(request).may(Right.CHANGE, self.kind):
            return super().change_view(request, object_id)
        return self.form_view(request, self.row_or_404(request, object_id))

    def form_view(self, request: HttpRequest, entity: Entity | None) -> HttpResponse:
        initial = {}
        if entity:
            initial = entity.document | {
                "schema": as_json(entity.document["schema"]),
                "etag": entity.etag,
            }
        form = JsonSchemaForm(request.POST or None, initial=initial)
        if request.method == "POST" and form.is_valid():
            try:
                with refusing_when_locked():
                    return self.write(request, entity, form.cleaned_data)
            except DomainError as error:
                for fault in error.faults:
                    form.add_error(fault.path if fault.path in form.fields else None, fault.cause)
        may_delete = entity and admin_actor(request).may(Right.DELETE, self.kind)
        return self.page(request, "admin/core/form.html", entity, form=form, may_delete=may_delete)

    def write(self, request: HttpRequest, entity: Entity | None, typed: Document) -> HttpResponse:
        actor, etags = admin_actor(request), [typed["etag"]]
        given = {
            "location": typed["location"],
            "name": typed["name"] or None,
            "schema": typed["schema"],
        }
        if entity and "delete" in request.POST:
            actions.delete(self.kind, [actions.Removal(entity.key, etags)], actor=actor)
            messages.success(request, "The schema is deleted.")
            return redirect("admin:catalog_jsonschema_changelist")
        if entity:
            edit = actions.Edit(entity.key, lambda document: document | given, etags)
            [saved] = actions.update(self.kind, [edit], actor=actor)
        else:
            [saved] = actions.create(self.kind, [given], actor=actor)
        messages.success(request, "The schema is stored.")
        return redirect(admin_url(self.kind, saved.pk))
