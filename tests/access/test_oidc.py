from datetime import timedelta

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from django.contrib.auth.models import User
from django.test import Client

from access.accounts import ensure_account
from access.oidc import bearer
from tests.access.provider import AUDIENCE, Provider
from tests.clients import RESOURCES, SERVICES, Api, a_service, party, refusal

pytestmark = [pytest.mark.django_db, pytest.mark.filterwarnings("ignore::DeprecationWarning")]


@pytest.fixture
def provider(settings, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    monkeypatch.setattr(bearer, "REFRESH_PAUSE_SECONDS", 0)
    bearer._provider.cache_clear()
    running = Provider()
    settings.OIDC_ISSUER = running.issuer
    settings.OIDC_AUDIENCE = settings.OIDC_CLIENT_ID = AUDIENCE
    settings.OIDC_CLIENT_SECRET = "secret"
    yield running
    running.stop()


class TestBearer:
    def test_each_token_has_the_roles_that_it_claims(self, provider):
        writer = Api(provider.jwt("crm", roles=["integrator", "unknown"]))
        reader, nobody = Api(provider.jwt("crm", roles="viewer")), Api(provider.jwt("crm"))
        href = writer.create(RESOURCES, {})["href"]
        refusal(reader.delete(href), 403)
        refusal(nobody.get(href), 403)
        assert writer.read(f"{href}/history")[0]["actor"] == "crm"
        assert User.objects.count() == 1

    def test_a_claim_names_the_customers_party(self, api, provider):
        for id in ("456", "789"):
            api.create(SERVICES, a_service(id=id, category="CFS", relatedParty=[party(id)]))
        assert Api(provider.jwt("ada", roles=["customer"], party=456)).ids(SERVICES) == ["456"]
        assert Api(provider.jwt("ada", roles=["customer"])).ids(SERVICES) == []

    def test_with_a_map_only_the_mapped_values_count(self, provider, settings):
        settings.OIDC_ROLES_CLAIM, settings.OIDC_ROLE_MAP = "realm.groups", [("noc", "viewer")]
        client = Api(provider.jwt("ada", realm={"groups": ["noc", "admin"]}))
        assert client.read(RESOURCES) == []
        refusal(client.post(RESOURCES, {}), 403)

    def test_a_subject_does_not_become_the_local_user_of_its_name(self, provider):
        local = ensure_account("ada", ["admin"])
        refusal(Api(provider.jwt("ada", preferred_username="ada")).get(RESOURCES), 403)
        assert [group.name for group in local.groups.all()] == ["admin"]

    def test_a_deactivated_user_is_refused(self, provider):
        client = Api(provider.jwt("ada", roles=["viewer"]))
        client.read(RESOURCES)
        User.objects.update(is_active=False)
        assert "deactivated" in refusal(client.get(RESOURCES), 401)

    def test_audience_issuer_and_expiry_are_checked(self, provider, settings):
        other = provider.jwt("ada", audience="another-product", roles=["admin"])
        assert "udience" in refusal(Api(other).get(RESOURCES), 401)
        provider.start(access_token_max_age=timedelta(minutes=-5))
        assert "expired" in refusal(Api(provider.jwt("ada")).get(RESOURCES), 401)
        provider.start()
        settings.OIDC_ISSUER = provider.issuer + "/"
        assert "issuer" in refusal(Api(provider.jwt("ada")).get(RESOURCES), 401)

    def test_signature_and_algorithm_are_checked(self, provider):
        claims = jwt.decode(
            provider.jwt("ada", roles=["admin"]), options={"verify_signature": False}
        )
        for algorithm, key, cause in (
            ("RS256", rsa.generate_private_key(65537, 2048), "no key of the provider"),
            ("ES256", ec.generate_private_key(ec.SECP256R1()), "no key of the provider"),
            ("HS256", "a shared secret of some thirty-two bytes", "algorithm"),
            ("none", None, "algorithm"),
        ):
            assert cause in refusal(Api(jwt.encode(claims, key, algorithm)).get(RESOURCES), 401)
        refusal(Api("a.b.c").get(RESOURCES), 401)

    def test_a_new_key_is_taken_up_and_the_old_one_dropped(self, provider):
        old = Api(provider.jwt("ada", roles=["viewer"]))
        old.read(RESOURCES)
        provider.start()
        assert Api(provider.jwt("ada", roles=["viewer"])).read(RESOURCES) == []
        refusal(old.get(RESOURCES), 401)

    def test_known_keys_outlast_an_outage_of_the_provider(self, provider, monkeypatch):
        client = Api(provider.jwt("ada", roles=["viewer"]))
        client.read(RESOURCES)
        provider.stop()
        monkeypatch.setattr(bearer, "KEYS_LIFETIME_SECONDS", 0)
        assert client.read(RESOURCES) == []
        bearer._provider.cache_clear()
        assert "identity provider" in refusal(client.get(RESOURCES), 503)


class TestSignIn:
    def sign_in(self, provider, next="", **claims):
        pages = Client()
        started = pages.post("/sso/start/", {"next": next})
        assert "code_challenge=" in started.url
        return pages, pages.get(provider.approve(started.url, "ada", **claims))

    def test_it_leads_to_the_page_wanted_with_the_claimed_roles(self, provider):
        assert "single sign-on" in Client().get("/admin/login/").text
        pages, back = self.sign_in(provider, "/admin/", roles=["catalog-editor"])
        assert back.url == "/admin/"
        assert pages.get("/admin/catalog/servicespecification/").status_code == 200
        assert pages.get("/admin/inventory/service/").status_code == 403

    def test_a_customer_gets_their_party_and_no_admin(self, api, provider):
        api.create(SERVICES, a_service(category="CFS", relatedParty=[party("456")]))
        pages, back = self.sign_in(
            provider, "https://elsewhere.example/", roles=["customer"], party="456"
        )
        assert back.url == "/"
        assert pages.get("/customer/?id=456").status_code == 200
        assert pages.get("/admin/").status_code == 302

    def test_a_callback_that_this_browser_did_not_start_signs_nobody_in(self, provider):
        callback = provider.approve(Client().post("/sso/start/").url, "ada", roles=["admin"])
        assert Client().get(callback).status_code == 401
        assert not User.objects.exists()

    def test_another_issuers_word_is_not_taken(self, provider, settings):
        settings.OIDC_ISSUER = provider.issuer + "/"
        assert self.sign_in(provider, roles=["admin"])[1].status_code == 401

    def test_an_absent_provider_is_explained(self, provider):
        provider.stop()
        assert "did not answer" in Client().post("/sso/start/").text

    def test_without_an_issuer_it_is_not_offered(self):
        assert "single sign-on" not in Client().get("/sign-in/").text
        assert Client().post("/sso/start/").status_code == 404
