import runpy
import subprocess
from contextlib import closing

import pytest
from cryptography import x509

from core.database.diagnosis import Examination, connection_parameters, examine
from core.diagnosis import Verdict
from tests.database.conftest import PASSWORD, POOLS
from tests.peers.certificates import Authority
from tests.peers.pgbouncer import PgBouncer
from tests.peers.programs import installed

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def url(open_folder, server, authority):
    """PgBouncer's, since the embedded server is built without TLS."""
    (folder := open_folder / "tls").mkdir(exist_ok=True)
    issued = authority.issue("server", hosts=[x509.DNSName("localhost")])
    (folder / "server.pem").write_text("".join(issued.values()))
    tls = {f"client_tls_{part}_file": "server.pem" for part in ("cert", "key")}
    front = PgBouncer(
        folder, server.port, "ada", PASSWORD, POOLS, client_tls_sslmode="require", **tls
    )
    with closing(front):
        yield front.url("session?sslmode=verify-full&hostaddr=127.0.0.1&host=localhost")


@pytest.fixture
def examined(monkeypatch, tmp_path):
    """With the settings that these variables give."""
    monkeypatch.setenv("HOME", str(tmp_path))

    def examined(url, authority=""):
        monkeypatch.setenv("TRUNKLINE_DATABASE_URL", url)
        monkeypatch.setenv("TRUNKLINE_OUTBOUND_CA", str(authority))
        database = runpy.run_path("config/database_settings.py")["DATABASES"]["default"]
        return examine(connection_parameters(database))

    return examined


@pytest.fixture
def right(tmp_path, authority):
    (tmp_path / "ours").mkdir()
    (file := tmp_path / "ours/ca.pem").write_text(authority.pem)
    return file


@pytest.fixture
def wrong(tmp_path):
    (file := tmp_path / "other.pem").write_text(Authority("Another").pem)
    return file


def test_the_private_authority_is_trusted(examined, url, right):
    assert isinstance(examined(url, right), Examination)


def test_the_private_authority_may_be_a_folder(examined, url, right):
    subprocess.run([installed("openssl", "openssl"), "rehash", right.parent], check=True)
    assert isinstance(examined(url, right.parent), Examination)


def test_an_authority_in_the_url_comes_first(examined, url, right, wrong):
    assert isinstance(examined(f"{url}&sslrootcert={right}", wrong), Examination)


def test_an_authority_in_libpqs_own_place_stays_in_force(examined, url, right, wrong, tmp_path):
    (tmp_path / ".postgresql").mkdir()
    right.rename(tmp_path / ".postgresql/root.crt")
    assert isinstance(examined(url, wrong), Examination)


def test_a_url_that_asks_for_no_check_gets_none(examined, url, wrong):
    assert isinstance(examined(url.replace("verify-full", "require"), wrong), Examination)


@pytest.mark.parametrize("has_authority", [True, False])
def test_an_unknown_authority_is_told(examined, url, wrong, has_authority):
    found = examined(url, wrong if has_authority else "")
    assert found.verdict is Verdict.MISCONFIGURED
    assert "Set TRUNKLINE_OUTBOUND_CA" in found.remedy


def test_a_certificate_for_another_name_is_told(examined, url, right):
    found = examined(url.replace("host=localhost", "host=127.0.0.1"), right)
    assert found.verdict is Verdict.MISCONFIGURED
    assert "as its certificate does" in found.remedy


def test_a_server_that_demands_tls_is_told(examined, url):
    found = examined(url.replace("verify-full", "disable"))
    assert found.verdict is Verdict.MISCONFIGURED
    assert "set sslmode" in found.remedy
