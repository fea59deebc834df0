import runpy
from contextlib import closing

import pytest
from django.contrib.auth.models import Group, User
from django.core.exceptions import ImproperlyConfigured

from access.oidc.diagnosis import diagnose
from access.tokens import issue_token
from config import oidc_settings
from config.launcher.network import free_port
from core.diagnosis import Verdict
from tests.clients import RESOURCES, Api
from tests.peers.identity_provider import IdentityProvider


def the_diagnosis():
    [found] = diagnose()
    return found.verdict, f"{found.finding} {found.remedy}"


def test_without_an_issuer_there_is_nothing_to_check():
    assert diagnose() == []


def test_a_provider_that_works_is_ok(provider):
    assert the_diagnosis()[0] == Verdict.OK


@pytest.mark.parametrize(
    ("name", "value", "told"),
    [
        ("OIDC_ISSUER", "{}/", "calls itself"),
        ("OIDC_ISSUER", "{}/realms/absent", "answered 404"),
        ("OIDC_CLIENT_SECRET", "mistyped", "TRUNKLINE_OIDC_CLIENT_SECRET"),
        ("OIDC_ROLE_MAP", [("noc", "agnet")], '"agnet", which does not exist'),
    ],
)
def test_a_wrong_setting_is_named(provider, settings, name, value, told):
    setattr(settings, name, value.format(provider.issuer) if isinstance(value, str) else value)
    verdict, text = the_diagnosis()
    assert (verdict, told in text, "mistyped" in text) == (Verdict.MISCONFIGURED, True, False)


def test_a_provider_that_cannot_sign_out_is_a_warning(provider):
    provider.control(endsSessions=False)
    assert the_diagnosis()[0] == Verdict.WARNING


def test_a_provider_that_is_away_is_unreachable(provider, settings):
    settings.OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"
    assert the_diagnosis()[0] == Verdict.UNREACHABLE


def test_an_unknown_ca_leads_to_the_setting(trust, authority, tmp_path):
    with closing(IdentityProvider(tmp_path, authority)) as provider:
        trust(provider)
        assert "TRUNKLINE_OUTBOUND_CA" in the_diagnosis()[1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ISSUER", "login.example/realms/oss"),
        ("ISSUER", "https://login.example/.well-known/openid-configuration"),
        ("SCOPES", "profile"),
    ],
)
def test_what_cannot_work_is_refused_at_start(monkeypatch, name, value):
    for each, text in {"ISSUER": "https://login.example", "AUDIENCE": "a", name: value}.items():
        monkeypatch.setenv(f"TRUNKLINE_OIDC_{each}", text)
    with pytest.raises(ImproperlyConfigured, match=f"TRUNKLINE_OIDC_{name} must be"):
        runpy.run_path(oidc_settings.__file__)


def test_roles_that_the_provider_cannot_take_away_are_a_warning(provider):
    Api(provider.machine_token(sub="ada")).get(RESOURCES)
    user = User.objects.get()
    user.groups.add(Group.objects.get(name="admin"))
    assert the_diagnosis()[0] == Verdict.OK
    issue_token(user, "by hand")
    assert "cannot take away: ada" in the_diagnosis()[1]
