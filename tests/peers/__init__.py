"""The pytest plugin with real servers for Trunkline to call, all on loopback.

A test skips if its server is not installed, or fails if TRUNKLINE_REQUIRE_PEERS is set.
"""

from contextlib import closing

import pytest

from tests.listeners import Listener
from tests.peers.certificates import Authority
from tests.peers.nginx import Nginx
from tests.peers.oidc import OidcProvider
from tests.peers.tinyproxy import Tinyproxy


@pytest.fixture(scope="session")
def authority():
    return Authority("Test CA")


@pytest.fixture(scope="session")
def _oidc_provider(tmp_path_factory):
    with closing(OidcProvider(tmp_path_factory.mktemp("oidc"))) as provider:
        yield provider


@pytest.fixture
def no_tokens():
    """As in a process that has just started."""
    from core.outbound import tokens

    tokens._holders.clear()


@pytest.fixture
def oidc(_oidc_provider, listener, no_tokens):
    """npm's oidc-provider. `listener.answer = oidc.guard()` lets in only its live tokens."""
    return _oidc_provider


@pytest.fixture
def nginx(tmp_path_factory, authority, listener):
    """In front of `listener`, at `nginx.url`. `nginx.tls` is what a client needs to get in."""
    with closing(Nginx(tmp_path_factory.mktemp("nginx"), authority, listener.url)) as server:
        yield server


@pytest.fixture
def proxy(tmp_path_factory, settings):
    """tinyproxy, with a password, as the configured proxy."""
    with closing(Tinyproxy(tmp_path_factory.mktemp("tinyproxy"))) as server:
        settings.OUTBOUND_PROXY = server.url
        yield server


@pytest.fixture
def tls_listener(tmp_path, authority, settings):
    """A listener that, unlike nginx, refuses a client's certificate in the handshake."""
    settings.OUTBOUND_ALLOW = ["127.0.0.1"]
    listener = Listener(authority.server_context(tmp_path))
    listener.url = listener.url.replace("http:", "https:")
    yield listener
    listener.stop()
