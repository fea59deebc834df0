"""What `doctor` and the consumer's start say of the settings and of the brokers."""

import socket
import ssl
import sys
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Event, Thread

import jwt
import pytest
from cryptography import x509
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

from core.diagnosis import Verdict
from core.documents import encode
from resources.kafka import clients, options, topics
from resources.kafka.diagnosis import diagnose
from tests.peers.certificates import Authority

pytestmark = pytest.mark.django_db
AUTHORITY = Authority("Private")
TLS = {"security.protocol": "ssl"}
LOGIN = {"sasl.mechanism": "PLAIN", "sasl.username": "oss", "sasl.password": "s3cret"}
SASL = {"security.protocol": "sasl_plaintext", **LOGIN}


def told():
    return [(each.verdict, f"{each.finding} {each.remedy}") for each in diagnose()]


def assert_says(verdict, *parts):
    found, text = told()[0]
    assert (found, [each for each in parts if each not in text]) == (verdict, []), text
    assert "s3cret" not in text


def assert_connects():
    assert "The brokers answer" in diagnose()[0].finding


@pytest.fixture
def tls(front, settings, tmp_path):
    """The front ends TLS, with a certificate of the private CA."""
    (tmp_path / "ca.pem").write_text(AUTHORITY.pem)
    settings.OUTBOUND_CA, settings.KAFKA_OPTIONS = str(tmp_path / "ca.pem"), TLS
    front.tls = AUTHORITY.server_context(tmp_path)
    front.tls.verify_mode = ssl.CERT_NONE
    return front.tls


def test_there_is_nothing_to_say_while_kafka_is_off(settings):
    settings.KAFKA_BROKERS = []
    assert diagnose() == []


def test_it_names_the_missing_extra(front, monkeypatch):
    monkeypatch.setitem(sys.modules, "confluent_kafka", None)
    assert_says(Verdict.MISCONFIGURED, "trunkline[kafka]")


def test_it_creates_neither_topics_nor_the_user(front):
    for _ in range(2):
        assert_says(Verdict.WARNING, "22 of the topics are missing")
    assert not User.objects.exists()
    clients.create_topics(topics.everything())
    assert [verdict for verdict, _ in told()] == [Verdict.OK]


def test_a_broker_that_is_away_or_advertises_a_wrong_address_is_unreachable(front, settings):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        front.advertised_port = unused.getsockname()[1]
        assert_says(Verdict.UNREACHABLE, "Connection refused", "advertised.listeners")
        settings.KAFKA_BROKERS = [f"127.0.0.1:{front.advertised_port}"]
        assert_says(Verdict.UNREACHABLE, "Connection refused", "TRUNKLINE_KAFKA_BROKERS")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"secruity.protocol": "ssl"}, "secruity.protocol"),
        ({"stats_cb": "print"}, "stats_cb"),
        ({"group.protocol": "consumer", "session.timeout.ms": 9000}, "session.timeout.ms"),
        ({"max.poll.interval.ms": 1000}, "max.poll.interval.ms"),
        ({"retries": 0}, "retries"),
        ({"security.protocol": "sasl_ssl"}, "GSSAPI"),
        ({"sasl.jaas.config": 'PlainLoginModule required password="s3cret";'}, "JAAS"),
        (TLS | {"ssl.ca.location": "/nowhere"}, "ssl.ca.location"),
        (SASL | {"sasl.mechanism": "OAUTHBEARER"}, "no source of tokens"),
        ({"group.protocol": "consumer"}, "Apache Kafka 4.0"),
    ],
)
def test_the_command_refuses_options_that_cannot_work(front, settings, given, cause):
    settings.KAFKA_OPTIONS = given
    assert_says(Verdict.MISCONFIGURED, cause, "TRUNKLINE_KAFKA_OPTIONS")
    with pytest.raises(CommandError, match=cause):
        call_command("kafka")


def test_options_that_would_break_a_guarantee_are_ignored_and_named(front, settings):
    settings.KAFKA_OPTIONS = {
        "request.required.acks": 0,
        "default.topic.config": {"partitioner": "random"},
        "topic.message.timeout.ms": 0,
        "enable.auto.commit": True,
        "transactional.id": "a",
        "delivery.report.only.error": "true",
    }
    ignored = [text.split()[2] for _, text in told() if "is ignored" in text]
    assert len(ignored) == 6
    kept = clients.producer_configuration()
    assert {name: kept[name] for name in ignored if name in kept} == {"message.timeout.ms": 30_000}
    clients.create_topics([topics.events()])
    assert clients.Sender(Event()).send([(topics.events(), b"k", b"v", {})]) == [None]


def test_options_that_keep_the_guarantees_are_passed_on(front, settings):
    settings.KAFKA_OPTIONS = given = {
        "acks": "all",
        "enable.idempotence": False,
        "partitioner": "murmur2_random",
        "message.timeout.ms": 60_000,
    }
    assert len(told()) == 1
    assert clients.producer_configuration().items() >= given.items()


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"auto.offset.reset": "latest"}, "requests are passed over"),
        ({"isolation.level": "read_uncommitted"}, "aborted transactions"),
        ({"enable.ssl.certificate.verification": False}, "is not checked"),
        (LOGIN, "The sasl.* options have no effect"),
    ],
)
def test_it_warns_of_risky_options(front, settings, given, warning):
    settings.KAFKA_OPTIONS = given
    assert [verdict for verdict, text in told() if warning in text] == [Verdict.WARNING]


def test_it_warns_of_a_user_who_gets_no_events(front, settings):
    settings.KAFKA_USER = "oss"
    assert 'there is no user "oss"' in told()[-1][1]
    User.objects.create_user("oss", is_active=False)
    assert "is not active" in told()[-1][1]
    User.objects.update(is_active=True)
    assert "may not view resources" in told()[-1][1]


def test_the_private_ca_is_the_outbound_one_unless_the_options_name_theirs(tls, settings):
    assert_connects()
    settings.KAFKA_OPTIONS = TLS | {"ssl.ca.pem": Authority("Another").pem}
    assert_says(Verdict.MISCONFIGURED, "certificate verify failed", "TRUNKLINE_OUTBOUND_CA")
    settings.OUTBOUND_CA, settings.KAFKA_OPTIONS = "/nowhere", TLS | {"ssl.ca.pem": AUTHORITY.pem}
    assert_connects()


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "SSL_CERT_DIR"])
def test_the_systems_cas_are_trusted_beside_the_outbound_one(
    tls, settings, tmp_path, monkeypatch, variable
):
    (system := tmp_path / "system").mkdir()
    (file := system / "0123abcd.0").write_text(f"# Főtanúsítvány\n{AUTHORITY.pem}")
    (tmp_path / "ca.pem").write_text(Authority("For listeners").pem)
    monkeypatch.setenv(variable, str(file if variable == "SSL_CERT_FILE" else system))
    assert_connects()
    settings.KAFKA_OPTIONS = TLS | {"ssl.ca.location": settings.OUTBOUND_CA}
    assert_says(Verdict.MISCONFIGURED, "certificate verify failed")


@pytest.mark.parametrize("fault", [{"days": -1}, {"hosts": [x509.DNSName("another.example")]}])
def test_an_expired_or_anothers_certificate_is_refused(tls, tmp_path, fault):
    (tmp_path / "bad.pem").write_text("".join(AUTHORITY.issue("server", **fault).values()))
    tls.load_cert_chain(tmp_path / "bad.pem")
    assert_says(Verdict.MISCONFIGURED, "certificate verify failed")


def test_a_broker_may_demand_a_client_certificate(tls, settings):
    tls.verify_mode = ssl.CERT_REQUIRED
    assert "ssl.certificate.location" in told()[0][1]
    settings.KAFKA_OPTIONS = TLS | {f"ssl.{n}.pem": pem for n, pem in AUTHORITY.issue().items()}
    assert_connects()


@pytest.mark.parametrize(
    ("listener", "given", "cause"),
    [
        ("ssl", {}, "expects TLS"),
        ("plaintext", TLS, "does not speak TLS"),
        ("plaintext", SASL, "not valid in current SASL state"),
        ("sasl_plaintext", {}, "expects SASL"),
    ],
)
def test_the_wrong_protocol_for_a_listener_is_named(front, tls, settings, listener, given, cause):
    front.tls = tls if listener == "ssl" else None
    front.login = ("oss", "s3cret") if "sasl" in listener else None
    settings.KAFKA_OPTIONS = given
    assert_says(Verdict.MISCONFIGURED, cause, "security.protocol")


def test_a_failed_sasl_login_is_named(front, settings):
    front.login, settings.KAFKA_OPTIONS = ("oss", "another"), SASL
    assert_says(Verdict.MISCONFIGURED, "Invalid username or password", "sasl.password")
    settings.KAFKA_OPTIONS = SASL | {"sasl.mechanism": "SCRAM-SHA-512"}
    assert_says(Verdict.MISCONFIGURED, "supported mechanisms: PLAIN")
    front.login, settings.KAFKA_OPTIONS = ("oss", "s3cret"), SASL
    assert_connects()


class TokenEndpoint(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        token = jwt.encode({"sub": "oss", "exp": int(time.time()) + 600}, "k" * 32)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body := encode({"access_token": token}))))
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(body)


def test_the_private_ca_also_holds_for_the_token_endpoint(front, tls, settings):
    with HTTPServer(("127.0.0.1", 0), TokenEndpoint) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        front.login = ("oss", "s3cret")
        settings.KAFKA_OPTIONS = {
            "security.protocol": "sasl_ssl",
            "sasl.mechanism": "OAUTHBEARER",
            "sasl.oauthbearer.method": "oidc",
            "sasl.oauthbearer.client.id": "oss",
            "sasl.oauthbearer.client.secret": "s3cret",
            "sasl.oauthbearer.token.endpoint.url": f"https://127.0.0.1:{server.server_port}/token",
        }
        # The client turns to the broker only once it has a token.
        assert_says(Verdict.MISCONFIGURED, "supported mechanisms: PLAIN")
        server.shutdown()


def test_a_quoted_secret_is_masked(settings):
    settings.KAFKA_OPTIONS = LOGIN
    assert options.without_secrets('oss with "s3cret"') == 'oss with "********"'
