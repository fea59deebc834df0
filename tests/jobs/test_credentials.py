import pytest

from core.models import Change
from jobs.models import Run
from tests.clients import SERVICES, a_service, refusal
from tests.jobs.asking import SERVICE_API, outcome
from tests.jobs.test_api import EXPORTS, IMPORTS
from tests.peers.oidc import token_of


def test_files_move_behind_oauth2_and_mutual_tls(api, jobs, oidc, nginx, listener):
    listener.answer = oidc.guard(lambda request: (200, {}, [a_service(id="s")]))
    credentials = {"oauth2": oidc.client(), "tls": nginx.tls}
    sent = {"url": f"{nginx.url}/all.jsonl", "credentials": credentials}
    imported = jobs.finish(api.create(IMPORTS, sent))
    assert (outcome(imported), api.ids(SERVICES)) == ([1, 0, 0, 0], ["s"])
    oidc.revoke(token_of(listener.received[0]))
    exported = jobs.finish(api.create(EXPORTS, sent))
    assert exported["status"] == "Succeeded"
    assert [each.status for each in listener.received] == [200, 401, 200]
    assert listener.received[2].body == jobs.file(exported)

    events = api.read(f"{SERVICE_API}/event")
    assert "ServiceBatchNotification" in str(events)
    kept = str(
        [imported, exported, events, list(Change.objects.values()), list(Run.objects.values())]
    )
    secrets = ("s3cret", "PRIVATE KEY", *map(token_of, listener.received))
    assert [each for each in secrets if each in kept] == []


@pytest.mark.parametrize("collection", [IMPORTS, EXPORTS])
def test_refused_credentials_fail_the_job_with_the_cause(api, jobs, oidc, listener, collection):
    def cause(client):
        sent = {"url": listener.url, "credentials": {"oauth2": client}}
        return jobs.finish(api.create(collection, sent))["errorLog"]

    listener.answer = lambda request: 401
    assert "no token: it answered 401 (invalid_client)" in cause(oidc.client(clientSecret="wrong"))
    assert "401; its credentials were refused" in cause(oidc.client())
    assert [run.authentication for run in Run.objects.all()] == [{}, {}]


def test_a_job_that_fails_at_once_keeps_no_credentials(api, authority):
    sent = {"url": "https://127.0.0.1/", "credentials": {"tls": authority.client()}}
    assert api.create(IMPORTS, sent | {"path": "/nothing"})["status"] == "Failed"
    assert Run.objects.get().authentication == {}


def test_a_certificate_needs_https(api, authority):
    sent = {"url": "http://127.0.0.1/", "credentials": {"tls": authority.client()}}
    assert "credentials.tls: is of use only with an https URL" in refusal(api.post(IMPORTS, sent))
