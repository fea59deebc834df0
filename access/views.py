from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from access.oidc.sessions import sign_on_of


def no_role(request: HttpRequest) -> HttpResponse:
    """For a signed-in user who may do nothing, with what an administrator needs to know."""
    context = {"sign_on": sign_on_of(request), "claim": settings.OIDC_ROLES_CLAIM}
    return render(request, "access/no_role.html", context)
