from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.test import Client

from access.accounts import ensure_account, set_password
from tests.clients import RESOURCES

PASSWORD = "correct horse battery"
PUBLIC = "https://oss.example:8443/tmf"


@pytest.mark.django_db
@pytest.mark.parametrize("page", ["/sign-in/", "/admin/login/"])
def test_sign_in_attempts_are_limited_for_a_while(page, caplog):
    def attempt(name, password):
        return Client().post(page, {"username": name, "password": password}).status_code

    for name in ("ada", "bob"):
        set_password(ensure_account(name, ["agent"]), PASSWORD)
    assert [attempt("ada", "a wrong guess") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert (attempt("ada", PASSWORD), attempt("bob", PASSWORD)) == (429, 302)
    assert "a wrong guess" not in caplog.text + str(list(AccessAttempt.objects.values()))
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert attempt("ada", PASSWORD) == 302


def test_behind_tls_the_deployment_checks_pass_and_hold(serve):
    instance = serve(TRUNKLINE_PUBLIC_URL=PUBLIC, TRUNKLINE_ENCRYPTION_KEYS="k" * 43 + "=")
    assert (
        "no issues (0 silenced)" in instance.run("check", "--deploy", "--fail-level=WARNING").stdout
    )

    plain = instance.request("GET", "/sign-in/", headers={}, allow_redirects=False)
    assert (plain.status_code, plain.headers["Location"]) == (301, f"{PUBLIC}/sign-in/")
    proxied = {"X-Forwarded-Proto": "https", "Host": "oss.example:8443"}
    page = instance.request("GET", "/sign-in/", headers=proxied)
    assert "Secure" in page.headers["Set-Cookie"]
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert (page.headers["X-Frame-Options"], page.headers["X-Content-Type-Options"]) == (
        "DENY",
        "nosniff",
    )
    assert 'href="/tmf/static/core/trunkline.css"' in page.text
    assert instance.request("GET", "/static/core/trunkline.css", headers=proxied).status_code == 200

    created = instance.request("POST", RESOURCES, json={"id": "r"}, allow_redirects=False)
    assert created.headers["Location"] == f"{PUBLIC}{RESOURCES}/r"
    instance.request("GET", RESOURCES, headers={"Authorization": f"Bearer {instance.token}x"})
    kept = [file.read_text().strip() for file in instance.data.glob("secrets/*")]
    assert len(kept) == 3
    assert [secret for secret in (instance.token, *kept) if secret in instance.output] == []
