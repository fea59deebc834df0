import re
from datetime import timedelta

import pytest
from django.contrib.auth.models import Group
from django.core.management import CommandError
from django.utils import timezone

from access.accounts import ensure_account
from access.models import Token
from tests.access.test_accounts import run
from tests.clients import RESOURCES, SERVICES, Api, a_service, party, refusal

pytestmark = pytest.mark.django_db
TOKENS = "/admin/access/token/"


def test_a_token_is_made_in_the_admin_shown_once_and_revoked_at_once(pages_as):
    pages, user = pages_as("admin"), ensure_account("crm", ["viewer"])
    made = pages.post(f"{TOKENS}add/", {"user": user.pk, "name": "Nightly sync"})
    [secret] = re.findall(r"tl_[\w-]{40,}", made.text)
    assert "no-store" in made["Cache-Control"]
    token = Token.objects.get(last_used_at=None)
    assert Api(secret).read(RESOURCES) == []
    assert Token.objects.get().last_used_at
    for url in (TOKENS, f"{TOKENS}{token.pk}/change/"):
        assert secret not in pages.get(url).text
    pages.post(TOKENS, {"action": "revoke", "_selected_action": token.pk})
    assert "revoked" in refusal(Api(secret).get(RESOURCES), 401)


def test_a_token_expires():
    client = Api(run("token", "crm", "--role", "viewer", "--expires", "30").strip())
    assert (
        timedelta(days=29) < Token.objects.get().expires_at - timezone.now() <= timedelta(days=30)
    )
    client.read(RESOURCES)
    Token.objects.update(expires_at=timezone.now())
    assert "expired" in refusal(client.get(RESOURCES), 401)
    with pytest.raises(CommandError, match="in the future"):
        run("token", "crm", "--expires", "2020-01-01")


def test_the_command_takes_a_filter_and_a_party(api):
    api.create(SERVICES, a_service(id="fibre", serviceType="Fibre"))
    api.create(SERVICES, a_service(id="own", category="CFS", relatedParty=[party("456")]))
    viewer = run("token", "a", "--role", "viewer", "--filter", "service:serviceType=Fibre")
    customer = run("token", "b", "--role", "customer", "--party", "456")
    assert [Api(each.strip()).ids(SERVICES) for each in (viewer, customer)] == [["fibre"], ["own"]]
    with pytest.raises(CommandError, match="exists with other rights"):
        run("token", "a", "--role", "viewer")


def test_a_roles_filter_is_edited_in_the_admin_and_checked_beside_its_field(api, api_as, pages_as):
    api.create(SERVICES, a_service())
    role, pages = Group.objects.get(name="viewer"), pages_as("admin")
    url = f"/admin/auth/group/{role.pk}/change/"
    form = {"name": "viewer", "permissions": [each.pk for each in role.permissions.all()]}
    form |= {
        "restrictions-TOTAL_FORMS": 1,
        "restrictions-INITIAL_FORMS": 0,
        "restrictions-0-kind": "service",
    }
    assert "has no value" in pages.post(url, form | {"restrictions-0-filter": "Fibre"}).text
    assert pages.post(url, form | {"restrictions-0-filter": "serviceType=Fibre"}).status_code == 302
    assert api_as("viewer").read(SERVICES) == []
