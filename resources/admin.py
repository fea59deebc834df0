from django.contrib import admin

from core.admin import EntityAdmin, badge_column, choice_filter
from resources import schemas
from resources.models import Resource


@admin.register(Resource)
class ResourceAdmin(EntityAdmin):
    list_display = (
        "title",
        "public_id",
        "category",
        "type",
        badge_column("operational_state", "operational"),
        badge_column("administrative_state", "administrative"),
        badge_column("resource_status", "status"),
    )
    list_filter = (
        choice_filter("operational_state", schemas.OPERATIONAL_STATE.values),
        choice_filter("administrative_state", schemas.ADMINISTRATIVE_STATE.values),
        choice_filter("resource_status", schemas.RESOURCE_STATUS.values),
    )
    state_attributes = ("operationalState", "administrativeState", "resourceStatus", "usageState")
