import pytest
from cryptography.fernet import Fernet

from tests.activation.conftest import (  # noqa: F401
    _no_waiting,
    meanwhile,
    network,
    origin,
    target,
    work,
)
from tests.clients import SERVICES
from tests.jobs.conftest import jobs  # noqa: F401
from tests.secrets.lines import a_line, specify_secrets
from tests.secrets.peers import MaskingPeer


@pytest.fixture
def key(settings):
    settings.ENCRYPTION_KEYS = [Fernet.generate_key().decode()]
    return settings.ENCRYPTION_KEYS[0]


@pytest.fixture
def line(api):
    specify_secrets(api)
    return api.create(SERVICES, a_line())


@pytest.fixture
def peer(target, listener):  # noqa: F811
    target("tmf640", retries=0)
    listener.answer = MaskingPeer()
    return listener.answer
