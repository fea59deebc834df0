from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.admin import ModelAdmin, StackedInline, TabularInline
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm
from unfold.widgets import UnfoldAdminTextInputWidget

from access import claims
from access.models import Party, Restriction

admin.site.unregister([User, Group])


class RestrictionInline(TabularInline):  # type: ignore[misc]
    model = Restriction
    extra = 0
    fields = ("kind", "action", "filter", "own_party", "hidden")
    formfield_overrides = {
        models.TextField: {"widget": UnfoldAdminTextInputWidget},
        ArrayField: {"widget": UnfoldAdminTextInputWidget},
    }
    hide_title = True


class PartyInline(StackedInline):  # type: ignore[misc]
    model = Party
    hide_title = True
    verbose_name = "party, for a customer"


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin[User], ModelAdmin):  # type: ignore[misc]
    form = UserChangeForm
    add_form = UserCreationForm
    change_password_form = AdminPasswordChangeForm
    inlines = (PartyInline, RestrictionInline)
    list_display = ("username", "roles", "is_active", "last_login")
    list_filter = ("groups", "is_active")
    readonly_fields = ("last_login", "date_joined", "last_claims")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("identity").prefetch_related("groups")

    def roles(self, user: User) -> str:
        stored = sorted(group.name for group in user.groups.all())
        return ", ".join([*stored, *["as each token claims"] * hasattr(user, "identity")])

    @admin.display(description="Roles from the identity provider")
    def last_claims(self, user: User) -> str:
        last = user.identity.last_claims
        return (
            f"{f'The last token claimed {claims.in_words(last)}. ' if last else ''}"
            "Change them at the provider. The groups and the party below count only for a"
            " password, for Trunkline's own tokens, and for subscriptions that use"
            " the owner's roles."
        )

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        first, *others = super().get_fieldsets(request, obj)
        own = [("Single sign-on", {"fields": ["last_claims"]})] if hasattr(obj, "identity") else []
        return [first, *own, *others]


@admin.register(Group)
class RoleAdmin(auth_admin.GroupAdmin, ModelAdmin):  # type: ignore[misc]
    inlines = (RestrictionInline,)
