from contextlib import closing

import pytest

from access.oidc import bearer
from tests.hub.conftest import subscribe, work  # noqa: F401
from tests.peers.identity_provider import CLIENT, SECRET, Desk, IdentityProvider


@pytest.fixture(scope="session")
def _provider(tmp_path_factory):
    with closing(IdentityProvider(tmp_path_factory.mktemp("identity"))) as running:
        yield running


@pytest.fixture
def trust(settings, monkeypatch, db):
    def configure(provider):
        monkeypatch.setattr(bearer, "REFRESH_PAUSE_SECONDS", 0)
        bearer._provider.cache_clear()
        settings.OIDC_ISSUER, settings.OIDC_CLIENT_SECRET = provider.issuer, SECRET
        settings.OIDC_AUDIENCE = settings.OIDC_CLIENT_ID = CLIENT
        provider.site = "http://testserver"
        provider.control()
        return provider

    return configure


@pytest.fixture
def provider(_provider, trust):
    return trust(_provider)


@pytest.fixture
def desk(provider):
    return Desk(provider)
