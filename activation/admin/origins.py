from django.http import HttpRequest

from activation import masking, requesting
from activation.api import ACTIVATION_PATH
from core.api.views import root_url
from core.documents import Document
from inventory.kinds import SERVICE
from ui.admin import admin_actor


def origin_of(request: HttpRequest, body: Document | None = None) -> requesting.Origin:
    """The form's own fields are left out of the monitor, since their names tell of no secret."""
    asked = {
        "method": "POST",
        "to": masking.masked_text(request.build_absolute_uri(request.path)),
        "body": "",
    }
    actor, edition = admin_actor(request), SERVICE.edition_of_record
    return requesting.Origin(
        actor, root_url(request), ACTIVATION_PATH, asked, edition, spares_designs=True, body=body
    )
