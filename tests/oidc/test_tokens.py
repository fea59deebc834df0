"""The other providers' tokens are oidc-provider's, in the shape that their own manuals give."""

import pytest
from django.contrib.auth.models import User

from tests.clients import RESOURCES, Api, refusal

VIEWER = {"roles": ["viewer"]}
UNTYPED = {"header": {"typ": "JWT"}, "client_id": None}


def test_a_machine_gets_in_by_client_credentials(provider):
    client = Api(provider.machine_token(roles=["integrator"]))
    href = client.create(RESOURCES, {})["href"]
    assert client.read(f"{href}/history")[0]["actor"] == "trunkline"


def test_a_token_without_a_role_is_told_so(provider):
    message = refusal(Api(provider.machine_token(roles=["noc"])).get(RESOURCES), 403)
    assert "the identity provider gave you no role" in message


def test_a_new_key_is_taken_up_and_the_old_one_dropped(provider):
    old = Api(provider.machine_token(**VIEWER))
    assert old.read(RESOURCES) == []
    provider.control(rotate=True)
    assert Api(provider.machine_token(**VIEWER)).read(RESOURCES) == []
    assert "no key of the provider" in refusal(old.get(RESOURCES), 401)


@pytest.mark.parametrize("parameters", [{}, {"nonce": "n"}])
def test_of_one_sign_in_the_access_token_opens_and_the_id_token_does_not(
    provider, settings, parameters
):
    provider.control(payload=VIEWER, user=VIEWER)
    tokens = provider.own_code_flow("ada", **parameters)
    assert Api(tokens["access_token"]).read(RESOURCES) == []
    assert "ID token" in refusal(Api(tokens["id_token"]).get(RESOURCES), 401)
    settings.OIDC_ACCEPT_ID_TOKENS = True
    assert Api(tokens["id_token"]).read(RESOURCES) == []


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        pytest.param({"typ": "Bearer", "nonce": "n"}, 200, id="Keycloak"),
        pytest.param({"typ": "ID", "azp": "trunkline"}, 401, id="Keycloak's ID token"),
        pytest.param({"typ": "Logout"}, 401, id="Keycloak's logout token"),
        pytest.param({"azp": "crm", "azpacr": "1"}, 200, id="Entra ID v2"),
        pytest.param({"appid": "crm"}, 200, id="Entra ID v1"),
        pytest.param({"ver": "2.0", "oid": "1"}, 401, id="Entra ID's ID token"),
        pytest.param({"cid": "crm", "scp": ["api"]}, 200, id="Okta"),
        pytest.param({"at_hash": "x"}, 401, id="Okta's ID token"),
        pytest.param({"token_use": "id", "scope": "x"}, 401, id="Cognito's ID token"),
        pytest.param({"scope": "api", "nonce": "n"}, 200, id="a scope beside a nonce"),
        pytest.param({"iat": None}, 200, id="too little for an ID token"),
    ],
)
def test_the_two_are_told_apart_without_a_type_in_the_header(provider, claims, status):
    token = provider.machine_token(**UNTYPED | VIEWER | claims)
    assert Api(token).get(RESOURCES).status_code == status


def test_with_a_client_of_its_own_for_the_pages_an_unmarked_token_is_no_id_token(
    provider, settings
):
    settings.OIDC_CLIENT_ID = "pages"
    assert Api(provider.machine_token(**UNTYPED | VIEWER)).read(RESOURCES) == []


def test_entras_first_token_version_can_be_configured(provider, settings):
    issuer, audience = "https://sts.invalid/tenant/", "api://trunkline"
    client = Api(provider.machine_token(iss=issuer, aud=audience, **VIEWER))
    assert issuer in refusal(client.get(RESOURCES), 401)
    settings.OIDC_TOKEN_ISSUERS = [issuer]
    assert audience in refusal(client.get(RESOURCES), 401)
    settings.OIDC_OTHER_AUDIENCES = [audience]
    assert client.read(RESOURCES) == []
    Api(provider.machine_token(**VIEWER)).read(RESOURCES)
    assert User.objects.count() == 1


def test_a_machine_token_without_a_subject_can_be_configured(provider, settings):
    client = Api(provider.machine_token(sub=None, **VIEWER))
    assert "TRUNKLINE_OIDC_SUBJECT_CLAIMS" in refusal(client.get(RESOURCES), 401)
    settings.OIDC_SUBJECT_CLAIMS = ["sub", "client_id"]
    assert client.read(RESOURCES) == []
    Api(provider.machine_token(sub="trunkline", **VIEWER)).read(RESOURCES)
    assert User.objects.count() == 2


def test_cognitos_token_without_an_audience_can_be_configured(provider, settings):
    shape = {"aud": None, "token_use": "access", "cognito:groups": ["viewer"]}
    client = Api(provider.machine_token(**shape))
    assert "its aud is missing" in refusal(client.get(RESOURCES), 401)
    settings.OIDC_AUDIENCE_CLAIM, settings.OIDC_ROLES_CLAIM = "client_id", "cognito:groups"
    assert client.read(RESOURCES) == []
    other = Api(provider.machine_token(**shape, client_id="another"))
    assert "another audience" in refusal(other.get(RESOURCES), 401)
