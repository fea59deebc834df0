import base64
import io

import pytest
from django.contrib.auth.models import Group, Permission, User
from django.core.management import CommandError, call_command
from django.test import Client

from access.models import Token
from access.roles import install_roles
from tests.clients import RESOURCES, Api, refusal

pytestmark = pytest.mark.django_db


def run(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


def test_token_prints_only_a_token_that_works_and_is_stored_hashed():
    [token] = run("token", "crm", "--role", "admin").splitlines()
    assert Api(token).read(RESOURCES) == []
    assert token not in str(list(Token.objects.values()))


def test_a_token_serves_as_the_password_of_basic():
    token = run("token", "crm", "--role", "admin").strip()
    basic = base64.b64encode(f"anyone:{token}".encode()).decode()
    assert Api().get(RESOURCES, headers={"Authorization": f"Basic {basic}"}).status_code == 200


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer ü", "Basic a", "Basic ü", "Digest x"])
def test_anything_else_is_challenged(header):
    response = Api().get(RESOURCES, headers={"Authorization": header})
    refusal(response, 401)
    assert response["WWW-Authenticate"].startswith("Bearer")


def test_the_token_of_an_inactive_user_is_refused():
    token = run("token", "crm", "--role", "admin").strip()
    User.objects.update(is_active=False)
    refusal(Api(token).get(RESOURCES), 401)


def test_a_second_token_never_changes_the_rights_of_the_first():
    first = run("token", "crm", "--role", "viewer").strip()
    assert run("token", "crm").strip() != first
    with pytest.raises(CommandError, match="exists with other rights"):
        run("token", "crm", "--role", "admin")
    refusal(Api(first).post(RESOURCES, {}), 403)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["crm"], "needs a role"),
        (["crm", "--role", "boss"], 'no role "boss"; use one of admin'),
        (["c r m", "--role", "admin"], "name: Enter a valid username"),
    ],
)
def test_a_wrong_name_or_role_is_explained(arguments, cause):
    with pytest.raises(CommandError, match=cause):
        run("token", *arguments)


def test_user_makes_a_sign_in_from_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("correct horse battery\n"))
    run("user", "ada", "--role", "admin")
    browser = Client()
    browser.post("/sign-in/", {"username": "ada", "password": "correct horse battery"})
    assert browser.get("/admin/").status_code == 200


def test_a_weak_password_makes_no_user(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("short\n"))
    with pytest.raises(CommandError, match="too short"):
        run("user", "ada", "--role", "admin")
    assert not User.objects.exists()


def test_a_signed_in_browser_reads_the_api_and_writes_only_with_its_csrf_token():
    run("token", "ada", "--role", "admin")
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(User.objects.get())
    assert browser.get(RESOURCES).status_code == 200
    assert browser.post(RESOURCES, {}, content_type="application/json").status_code == 403


def test_an_upgrade_keeps_an_administrators_edit_of_a_role():
    viewer, permission = (
        Group.objects.get(name="viewer"),
        Permission.objects.get(codename="view_resource"),
    )
    viewer.permissions.remove(permission)
    install_roles()
    assert permission not in viewer.permissions.all()
    assert viewer.permissions.filter(codename="view_service").exists()
