import socket
import subprocess
from contextlib import ExitStack, closing
from queue import Empty

import pytest
from celery import Celery
from cryptography import x509
from django.core.exceptions import ImproperlyConfigured
from kombu.exceptions import OperationalError

from config import environment
from config.broker import clients, diagnosis
from config.launcher import startup
from config.launcher.messages import LaunchError
from config.launcher.network import free_port
from core.diagnosis import Verdict
from tests.config.helpers import eventually
from tests.jobs.asking import SERVICE_API
from tests.peers.programs import installed
from tests.peers.redis import Redis

PASSWORD = "requirepass hunter2"


@pytest.fixture
def start(tmp_path_factory):
    with ExitStack() as stack:
        yield lambda *lines, **options: stack.enter_context(
            closing(Redis(tmp_path_factory.mktemp("redis"), *lines, **options))
        )


@pytest.fixture
def ca(tmp_path, authority):
    (file := tmp_path / "ca.pem").write_text(authority.pem)
    return file


def celery_passes_a_message():
    with Celery(set_as_current=False, fixups=[]) as app:
        app.conf.update(clients.celery_settings())
        try:
            with app.connection_for_write() as connection:
                queue = connection.ensure_connection(max_retries=0).SimpleQueue("trial")
                queue.put("sent")
                return queue.get_nowait().payload == "sent"
        except (OperationalError, Empty):
            return False


def examined(settings, url):
    """Once Celery and the readiness probe have agreed with the first of the diagnoses."""
    settings.CELERY_BROKER_URL = url
    found = diagnosis.diagnose(clients.configured())
    works = found[0].verdict is Verdict.OK
    assert (celery_passes_a_message(), clients.is_reachable()) == (works, works), found
    assert "hunter" not in str(found)
    return found


def verdicts(settings, url):
    return [each.verdict.value for each in examined(settings, url)]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis+cluster://:hunter2@queue", "a cluster"),
        ("redis://:hunter2@queue/main", "number of a database"),
        ("redis://:hunter2/@queue", "%2F"),
        ("redis://:hunter2@queue?master_name=m", "an option that is none of"),
        ("rediss://:hunter2@queue?ssl_cert_reqs=yes", "neither required nor none"),
        ("rediss://:hunter2@queue?ssl_ca_certs=/absent", "ssl_ca_certs names a path"),
        ("rediss://:hunter2@a;redis://b", "the same scheme"),
    ],
)
def test_a_url_that_cannot_work_is_refused_with_its_cause(monkeypatch, url, cause):
    monkeypatch.setenv("TRUNKLINE_BROKER_URL", url)
    with pytest.raises(ImproperlyConfigured, match=cause) as refusal:
        environment.broker_url()
    assert "hunter2" not in str(refusal.value)


def test_tls_checks_the_certificate_unless_the_url_says_otherwise(settings, start, authority, ca):
    url = f"rediss://:hunter2@127.0.0.1:{start(PASSWORD, certificate=authority.issue()).port}/1"
    [refused] = examined(settings, url)
    assert (refused.verdict, "not trusted" in refused.finding) == (Verdict.MISCONFIGURED, True)
    for spelling in ("none", "CERT_NONE"):
        assert verdicts(settings, f"{url}?ssl_cert_reqs={spelling}") == ["ok", "warning"]
    assert verdicts(settings, f"{url}?ssl_cert_reqs=required&ssl_ca_certs={ca}") == ["ok"]
    subprocess.run([installed("openssl", "openssl"), "rehash", ca.parent], check=True)
    for path in (ca, ca.parent):
        settings.OUTBOUND_CA = str(path)
        assert verdicts(settings, url) == ["ok"]


def test_tls_checks_the_host_name(settings, start, authority, ca):
    server = start(certificate=authority.issue(hosts=[x509.DNSName("other.example")]))
    settings.OUTBOUND_CA, url = str(ca), f"rediss://127.0.0.1:{server.port}"
    assert "mismatch" in examined(settings, url)[0].finding
    assert verdicts(settings, f"{url}?ssl_check_hostname=false") == ["ok", "warning"]


def test_the_next_server_in_a_list_is_tried(settings, start):
    urls = [f"redis://127.0.0.1:{port}/0" for port in (free_port(), start().port)]
    settings.CELERY_BROKER_URL = ";".join(urls)
    assert clients.is_reachable()


@pytest.mark.parametrize(
    ("lines", "url", "cause"),
    [
        (["cluster-enabled yes", "cluster-port {free}"], "redis://{}/0", "cluster mode"),
        (["cluster-enabled yes", "cluster-port {free}"], "redis://{}/1", "cluster mode"),
        ([PASSWORD], "redis://:hunter3@{}", "refuses the password"),
        ([PASSWORD], "redis://{}", "refuses the password"),
        ([], "redis://{}/99", "no database of that number"),
    ],
)
def test_a_broker_that_cannot_work_is_refused_at_the_start(start, monkeypatch, lines, url, cause):
    server = start(*(line.format(free=free_port()) for line in lines))
    monkeypatch.setenv("TRUNKLINE_BROKER_URL", url.format(f"127.0.0.1:{server.port}"))
    with pytest.raises(LaunchError, match=cause):
        startup.check_broker()


@pytest.mark.parametrize("command", ["serve", "worker"])
def test_the_commands_make_that_check_first(start, new_instance, command):
    instance = new_instance(TRUNKLINE_BROKER_URL=f"redis://127.0.0.1:{start(PASSWORD).port}")
    result = instance.run(command, check=False)
    assert (result.returncode, "refuses the password" in result.stderr) == (1, True)
    assert not instance.data.exists()


def test_a_broker_that_is_away_or_a_replica_is_only_told_of(start, monkeypatch, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        away = deaf.getsockname()[1]
        for port, told in (
            (away, "refused"),
            (start(f"replicaof 127.0.0.1 {away}").port, "replica"),
        ):
            monkeypatch.setenv("TRUNKLINE_BROKER_URL", f"redis://127.0.0.1:{port}")
            startup.check_broker()
            assert told in capsys.readouterr().err


def watching(master, *lines):
    return [
        f"sentinel monitor queue 127.0.0.1 {master.port} 1",
        "sentinel auth-pass queue hunter2",
        "sentinel down-after-milliseconds queue 1000",
        "sentinel failover-timeout queue 3000",
        *lines,
    ]


def test_sentinels_are_reached_over_tls_with_a_password_of_their_own(
    settings, start, authority, ca
):
    master = start(PASSWORD, certificate=authority.issue())
    lines = watching(master, "requirepass hunter4", "tls-replication yes", f"tls-ca-cert-file {ca}")
    sentinel = start(*lines, certificate=authority.issue(), is_sentinel=True)
    settings.OUTBOUND_CA = str(ca)
    url = f"sentinel://:hunter2@127.0.0.1:{sentinel.port}/2?ssl_cert_reqs=required"
    assert "sentinel_password" in examined(settings, url)[0].remedy
    url += "&sentinel_password=hunter4"
    assert "watches queue, not mymaster" in examined(settings, url)[0].finding
    assert verdicts(settings, f"{url}&master_name=queue") == ["ok"]
    settings.CELERY_BROKER_URL = f"rediss://:hunter4@127.0.0.1:{sentinel.port}"
    assert "is a Sentinel" in diagnosis.diagnose(clients.configured())[0].finding


def test_one_sentinel_is_no_cause_to_refuse_while_the_others_are_away(start, monkeypatch, capsys):
    new = f"sentinel://127.0.0.1:{start(is_sentinel=True).port}"
    monkeypatch.setenv("TRUNKLINE_BROKER_URL", f"{new};sentinel://127.0.0.1:{free_port()}")
    startup.check_broker()
    assert "watches nothing" in capsys.readouterr().err
    monkeypatch.setenv("TRUNKLINE_BROKER_URL", new)
    with pytest.raises(LaunchError, match="watches nothing"):
        startup.check_broker()


@pytest.mark.slow
def test_work_goes_on_after_sentinel_has_changed_the_master(start, serve):
    master = start(PASSWORD, "repl-diskless-sync-delay 0")
    replica = start(PASSWORD, "masterauth hunter2", f"replicaof 127.0.0.1 {master.port}")
    eventually(lambda: replica.client(password="hunter2").role()[3] == b"connected")
    sentinel = start(*watching(master), is_sentinel=True)
    dead, live = (f"127.0.0.1:{port}" for port in (free_port(), sentinel.port))
    instance = serve(
        TRUNKLINE_BROKER_URL=f"sentinel://:hunter2@{dead}/3;sentinel://{live}?master_name=queue",
        TRUNKLINE_SWEEP_SECONDS="1",
    )

    def export():
        path = f"{SERVICE_API}/exportJob"
        id = instance.request("POST", path, json={"url": "all.json"}).json()["id"]
        eventually(lambda: instance.request("GET", f"{path}/{id}").json()["status"] == "Succeeded")

    export()
    master.close()
    export()
    assert replica.client(password="hunter2").role()[0] == b"master"
    assert instance.request("GET", "/readyz").json()["broker"] == "ok"
    report = instance.run("doctor").stdout
    for finding in ("The master queue answers", "serves the queue main", "sending its sweeps"):
        assert finding in report
    assert f"The Sentinel at {dead} is not available" in report
    assert "hunter2" not in instance.output + report
