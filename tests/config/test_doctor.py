import re
import socket
from threading import Event
from time import monotonic

import pytest
from django.utils import timezone

from activation.models import Target
from config.doctor import checks, command, peers, security, workers
from config.launcher.network import free_port
from core.diagnosis import Diagnosis, Verdict
from hub.models import Subscription
from tests.jobs.asking import SERVICE_API
from tests.peers.certificates import Authority
from tests.peers.moto import documented_variables
from tests.peers.redis import Redis
from tests.secrets.test_encryption import new_key


def verdicts_in(report):
    found = {}
    for verdict, connection in re.findall(r"(?m)^(\w+) +([\w -]+):", report):
        found.setdefault(connection, set()).add(verdict)
    return found


def test_a_running_instance_is_well(served):
    processes = served.recorded_processes()
    report = served.run("doctor")
    found = verdicts_in(report.stdout)
    for connection in ("PostgreSQL", "Broker", "Workers", "Beat", "File storage"):
        assert found[connection] == {"ok"}, report.stdout
    assert (report.stderr, served.recorded_processes()) == ("", processes)


@pytest.mark.slow
def test_stopped_servers_are_not_made_and_are_left_stopped(new_instance):
    instance = new_instance()
    assert "have never run" in instance.run("doctor").stdout
    assert not instance.data.exists()
    instance.run("showmigrations")
    found = verdicts_in(instance.run("doctor").stdout)
    assert [found[each] for each in ("PostgreSQL", "Broker", "Workers")] == [
        {"ok"},
        {"ok"},
        {"warning"},
    ]
    assert instance.recorded_processes() == {}


@pytest.mark.slow
def test_no_fault_hides_another_or_shows_a_password(new_instance):
    away = f"ada:hunter2@127.0.0.1:{free_port()}"
    instance = new_instance(
        TRUNKLINE_DEBUG="maybe",
        TRUNKLINE_ENCRYPTION_KEYS="hunter2",
        TRUNKLINE_OUTBOUND_CA="/absent.pem",
        TRUNKLINE_DATABASE_URL=f"postgresql://{away}/x",
        TRUNKLINE_BROKER_URL=f"redis://{away}",
        TRUNKLINE_OUTBOUND_PROXY=f"http://{away}",
        TRUNKLINE_FILE_STORAGE="absent.Storage",
    )
    report = instance.run("doctor", check=False)
    assert (report.returncode, report.stderr, "hunter2" in report.stdout) == (1, "", False)
    refused = re.findall(r"Settings: TRUNKLINE_(\w+)", report.stdout)
    assert sorted(refused) == ["DEBUG", "ENCRYPTION_KEYS", "OUTBOUND_CA"]
    found = verdicts_in(report.stdout)
    for connection in ("PostgreSQL", "Broker", "Outbound proxy"):
        assert found[connection] == {"UNREACHABLE"}
    assert (found["File storage"], found["Targets"]) == ({"MISCONFIGURED"}, {"warning"})
    assert not instance.data.exists()


@pytest.mark.slow
def test_it_ends_although_a_server_never_answers(new_instance):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        endpoint = f"http://127.0.0.1:{silent.getsockname()[1]}"
        patient = {"read_timeout": 3600}
        instance = new_instance(**documented_variables(endpoint, client_config=patient))
        report = instance.run("doctor", "--timeout=2", check=False)
    assert (report.returncode, "storage: The check did not end" in report.stdout) == (1, True)


def test_a_check_that_hangs_or_fails_costs_only_its_own_finding():
    released, well = Event(), Diagnosis("c", Verdict.OK, "Well.")
    listed = [
        checks.Check("a", lambda: released.wait(30)),
        checks.Check("b", lambda: int("hunter2")),
        checks.Check("c", lambda: [well]),
    ]
    found = checks.run(listed, set(), seconds=1)
    released.set()
    assert [each.finding for each in found] == [
        "The check did not end in 1 s.",
        "The check failed with ValueError.",
        "Well.",
    ]


def test_a_name_cannot_steer_the_terminal():
    lines = command.lines_of([Diagnosis("Targets", Verdict.OK, "a\x1b[2J\nb")])
    assert list(lines) == ["ok             Targets: a [2J b", "\n0 faults, 0 warnings."]


def test_no_finding_shows_the_password_in_a_url(monkeypatch):
    monkeypatch.setenv("TRUNKLINE_OIDC_ISSUER", url := "https://ada:hunter@2@login.example/a@b")
    lines = command.lines_of([Diagnosis("Identity provider", Verdict.OK, url, f"Read {url}.")])
    assert re.findall(r"https\S+b", "\n".join(lines)) == ["https://***@login.example/a@b"] * 2


def test_an_entry_of_an_allow_list_that_admits_nothing_is_pointed_out(settings):
    settings.OUTBOUND_ALLOW = ["public", "*.Corp.example", "10.0.0.1/8", "::1", "olt_1"]
    assert security.of_allow_lists() == []
    settings.TARGET_ALLOW = ["olt", "10.0.0.0/99", "olt:8443", "https://ada:hunter2@olt"]
    [found] = security.of_allow_lists()
    assert "TRUNKLINE_TARGET_ALLOW, entries 2, 3, 4 " in found.finding


def test_missing_workers_and_beat_are_faults(settings, monkeypatch, tmp_path):
    broker = Redis(tmp_path)
    try:
        settings.CELERY_BROKER_URL = f"redis://127.0.0.1:{broker.port}"
        monkeypatch.setattr(workers, "WAITS", [0.1])
        monkeypatch.setattr(workers, "LONGEST_WAIT_FOR_BEAT", 0)
        assert [each.verdict for each in workers.diagnose()] == [Verdict.UNREACHABLE] * 3
    finally:
        broker.close()


def of_target(url, **authentication):
    Target.objects.update_or_create(
        name="olt", defaults={"driver": "http", "url": url, "authentication": authentication}
    )
    [found] = peers.of_targets(monotonic() + 60)
    return f"{found.verdict}: {found.finding} {found.remedy}"


def test_a_target_is_connected_to_and_sent_nothing(db, tls_listener, authority, settings):
    url = f"{tls_listener.url}/hunter2"
    assert of_target(url, tls=authority.client()).startswith("ok: Connected to olt at 127.0.0.1")
    assert "TRUNKLINE_OUTBOUND_CA" in of_target(url)
    assert "client certificate" in of_target(url, tls={"ca": authority.pem})
    assert of_target(f"http://127.0.0.1:{free_port()}").startswith("unreachable")
    settings.TARGET_ALLOW = ["public"]
    assert "Add it to TRUNKLINE_TARGET_ALLOW" in (refused := of_target(url))
    assert ("hunter2" in refused, tls_listener.received) == (False, [])


def test_a_token_is_fetched_and_not_used(db, new_listener, no_tokens):
    target, tokens = new_listener(), new_listener()
    client = {"tokenUrl": tokens.url, "clientId": "a", "clientSecret": "hunter2"}
    tokens.answer = lambda request: (401, {}, {"error": "invalid_client"})
    assert "401 (invalid_client). Check its token URL" in of_target(target.url, oauth2=client)
    tokens.answer = lambda request: (200, {}, {"access_token": "t"})
    assert "and got a token" in of_target(target.url, oauth2=client)
    assert target.received == []


def test_the_password_of_the_proxy_is_tried_with_a_target(db, listener, proxy, settings):
    assert of_target(listener.url).startswith("ok")
    settings.OUTBOUND_PROXY = proxy.url.replace("s3cret", "hunter2")
    assert "check the user and password" in of_target(listener.url)


def test_subscriptions_to_one_listener_are_one_finding(api, listener):
    for path in "abcde":
        api.create(f"{SERVICE_API}/hub", {"callback": f"{listener.url}/{path}"})
    Subscription.objects.filter(callback__endswith="a").update(failing_since=timezone.now())
    connected, failing = peers.of_listeners(monotonic() + 60)
    assert (connected.verdict, "and 2 more at" in connected.finding) == (Verdict.OK, True)
    assert (failing.verdict, listener.received) == (Verdict.WARNING, [])
    assert "1 of 1 addresses not checked" in peers.of_listeners(monotonic())[0].finding


def test_the_keys_must_fit_the_data(db, settings):
    settings.ENCRYPTION_KEYS = [old := new_key()]
    Target.objects.create(name="olt", driver="manual", credentials={"X-Key": "hunter2"})
    found = []
    for keys in ([old], [new_key(), old], [new_key()]):
        settings.ENCRYPTION_KEYS = keys
        found += [each.verdict for each in security.of_keys()]
    assert found == [Verdict.OK, Verdict.WARNING, Verdict.MISCONFIGURED]


@pytest.mark.parametrize(("days", "verdict"), [(30, "ok"), (3, "warning"), (-1, "misconfigured")])
def test_the_private_ca_must_last(settings, tmp_path, days, verdict):
    (tmp_path / "ca.pem").write_text(Authority("CA").issue(days=days)["certificate"])
    settings.OUTBOUND_CA = str(tmp_path / "ca.pem")
    assert [each.verdict for each in security.of_authorities()] == [verdict]
