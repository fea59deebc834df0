import pytest
from django.core.files.storage import default_storage
from django.test import Client
from django.utils import timezone

from core.changes import feed
from core.documents import decode
from jobs import tasks, worker
from jobs.leases import Lease
from jobs.models import ImportJob, Run
from tests.clients import CATALOG_API, SERVICES, SPECIFICATIONS, a_service, body_of, refusal
from tests.jobs.asking import APIS, SERVICE_API, Jobs, outcome
from tests.standards.contracts import R18_CATALOG, V4_CATALOG, violations

IMPORTS, EXPORTS = f"{SERVICE_API}/importJob", f"{SERVICE_API}/exportJob"


def test_an_import_reads_its_url_with_credentials_that_are_never_shown(api, jobs, listener):
    listener.answer = lambda request: (200, {}, [a_service(id="s")])
    url = listener.url.replace("//", "//ada:s3cret@") + "/all.json"
    created = api.create(IMPORTS, {"url": url})
    assert (created["status"], created["url"]) == ("Not Started", f"{listener.url}/all.json")
    job = jobs.finish(created)
    assert (job["status"], job["progress"], outcome(job)) == ("Succeeded", 100, [1, 0, 0, 0])
    assert listener.received[0].headers["authorization"] == "Basic YWRhOnMzY3JldA=="
    assert decode(jobs.file(job)) == [a_service(id="s")]
    assert Run.objects.get().headers == {}
    assert api.read(f"{SERVICES}/s/history")[0]["door"] == "import"


def test_an_export_puts_its_file_and_keeps_it(api, jobs, listener):
    api.create(SERVICES, a_service(id="in"))
    api.create(SERVICES, a_service(id="out", state="designed"))
    sent = {
        "url": f"{listener.url}/x.jsonl",
        "query": "state=active",
        "credentials": {"token": "t"},
    }
    job = jobs.finish(api.create(EXPORTS, sent))
    [put] = listener.received
    assert (put.method, put.headers["content-type"]) == ("PUT", "application/jsonl")
    assert (put.json["id"], put.headers["authorization"]) == ("in", "Bearer t")
    assert jobs.file(job) == put.body
    assert "credentials" not in job


@pytest.mark.parametrize("collection", [IMPORTS, EXPORTS])
def test_a_url_that_fails_is_a_failed_job(api, jobs, listener, settings, collection):
    def cause():
        job = jobs.finish(api.create(collection, {"url": listener.url}))
        assert job["status"] == "Failed"
        return job["errorLog"]

    listener.answer = lambda request: (302, {"Location": listener.url}, b"")
    assert "302; redirects are not followed" in cause()
    listener.stop()
    assert "cannot connect" in cause()
    settings.OUTBOUND_ALLOW = ["public"]
    assert "TRUNKLINE_OUTBOUND_ALLOW" in cause()


@pytest.mark.parametrize(
    ("collection", "sent", "cause"),
    [
        (IMPORTS, {}, "url: is mandatory"),
        (IMPORTS, {"url": "services.csv"}, "url: must be an http"),
        (IMPORTS, {"url": "file:///services.csv"}, "url: must be an http"),
        (IMPORTS, {"url": "http://127.0.0.1/", "onError": "go"}, "abort, skip"),
        (IMPORTS, {"url": "http://127.0.0.1/", "encoding": "hex"}, "not a character set"),
        (IMPORTS, {"url": "http://127.0.0.1/", "credentials": {"key": "k"}}, "credentials"),
        (IMPORTS, [], "a JSON object"),
        (EXPORTS, {"url": "../out.csv"}, "without a path"),
        (EXPORTS, {"url": "out", "contentType": "text/xml"}, "text/csv"),
    ],
)
def test_a_bad_request_makes_no_job(api, collection, sent, cause):
    assert cause in refusal(api.post(collection, sent))
    assert api.read(collection) == []


@pytest.mark.parametrize("name", ["ImportJob", "ExportJob"])
def test_the_standards_sample_is_created_listed_and_deleted(api, listener, reference_dir, name):
    collection = f"{CATALOG_API}/{name[0].lower()}{name[1:]}"
    sample = {
        "contentType": "application/json",
        "errorLog": f"{listener.url}/errors.log",
        "path": "/warning/system",
        "url": f"{listener.url}/NHCFD6",
    }
    job = api.create(collection, sample)
    assert "/serviceSpecification" in job["errorLog"]
    for contract in (R18_CATALOG, V4_CATALOG):
        assert violations(reference_dir / "contracts" / contract, name, job) == []
    today = job["creationDate"][:10]
    assert api.ids(f"{collection}?status=FAILED&creationDate={today}") == [job["id"]]
    body_of(api.delete(job["href"]), 204)
    assert api.patch(job["href"], {}).status_code == 405


def test_each_api_has_its_own_jobs(api):
    made = [api.create(f"{base}/exportJob", {"url": "x"})["id"] for base in APIS]
    assert [api.ids(f"{base}/exportJob?status=not started") for base in APIS] == [[e] for e in made]
    refusal(api.get(f"{EXPORTS}/{made[0]}"), 404)
    refusal(api.delete(f"{EXPORTS}/{made[0]}"), 404)
    assert "has no file here yet" in refusal(api.get(f"{EXPORTS}/{made[2]}/content"), 404)


def test_a_job_keeps_to_its_creators_rows_and_is_hidden_from_those_who_see_less(api, api_as, jobs):
    for id in ("Fibre", "Mobile"):
        api.create(SERVICES, a_service(id=id, serviceType=id))
    narrow = Jobs(api_as("integrator", filters=["service:serviceType=Fibre"]))
    assert [each["id"] for each in decode(narrow.export("x.json"))["service"]] == ["Fibre"]
    whole = jobs.finish(api.create(EXPORTS, {"url": "x"}))
    assert (len(narrow.api.ids(EXPORTS)), len(api.ids(EXPORTS))) == (1, 2)
    refusal(narrow.api.get(f"{whole['href']}/content"), 404)
    rows = "id,state,spec,type\nMobile,active,x,Fibre\nnew,active,x,Mobile\nok,active,x,Fibre"
    assert outcome(narrow.load(rows, onError="skip")) == [1, 0, 0, 2]
    assert api.read(f"{SERVICES}/Mobile")["serviceType"] == "Mobile"
    refusal(narrow.api.post(IMPORTS, {"url": "http://127.0.0.1/", "enforcement": "warn"}), 403)


def test_a_partner_exports_only_what_is_launched(api, api_as):
    for version, status in (("1.0", "Launched"), ("2.0", "In Study")):
        api.create(
            SPECIFICATIONS, {"id": "s", "name": "s", "version": version, "lifecycleStatus": status}
        )
    export = decode(Jobs(api_as("partner")).export("x.json", CATALOG_API))
    assert [each["version"] for each in export["serviceSpecification"]] == ["1.0"]
    assert "jsonSchema" not in export


def test_a_job_fails_if_its_creator_has_lost_the_right(api_as, django_user_model):
    jobs = Jobs(api_as("integrator"))
    job = decode(jobs.upload([a_service()]).content)
    django_user_model.objects.update(is_active=False)
    tasks.run(job["id"])
    assert "do not allow you to import" in ImportJob.objects.get().document["errorLog"]


def test_deleting_a_running_job_stops_it_and_removes_its_file(
    api, jobs, actor, django_capture_on_commit_callbacks
):
    job = decode(jobs.upload([a_service()], onError="skip").content)
    [key] = [stored["key"] for stored in Run.objects.get().files.values()]
    lease = Lease.take(job["id"])
    assert Lease.take(job["id"]) is None
    with django_capture_on_commit_callbacks() as callbacks:
        body_of(api.delete(job["href"]), 204)
    worker.run(lease)
    assert api.read(SERVICES) == []
    assert default_storage.exists(key)
    [callback() for callback in callbacks]
    assert not default_storage.exists(key)


def test_a_job_that_keeps_killing_its_worker_fails(api, jobs):
    job = decode(jobs.upload([a_service()]).content)
    for _ in range(worker.MAX_ATTEMPTS):
        Lease.take(job["id"]).give_back()
    assert "interrupted" in jobs.finish(job)["errorLog"]


def test_old_jobs_are_pruned(api, jobs):
    jobs.load([a_service()])
    waiting = decode(jobs.upload([]).content)
    ImportJob.objects.update(updated_at=timezone.now().replace(year=2020))
    tasks.prune()
    assert api.ids(IMPORTS) == [waiting["id"]] == [Run.objects.get().pk]


def test_an_upload_with_the_same_key_makes_one_job(api, jobs):
    api.client.defaults["HTTP_IDEMPOTENCY_KEY"] = "k"
    statuses = [jobs.upload(content).status_code for content in ("[]", "[]", "[ ]")]
    assert (statuses, len(api.ids(IMPORTS))) == ([201, 201, 409], 1)


def test_an_upload_needs_a_file_and_a_readable_form(api):
    assert "file: is mandatory" in api.client.post(IMPORTS, {"url": "x"}).text
    assert api.post(IMPORTS, b"x", content_type="multipart/form-data").status_code == 400


def test_a_signed_in_user_uploads_from_swagger_ui(pages_as, jobs):
    client = Client(enforce_csrf_checks=True, headers={"X-CSRFToken": "a" * 32})
    client.cookies = pages_as("admin").cookies
    client.cookies["csrftoken"] = "a" * 32
    jobs.api.client = client
    assert outcome(jobs.load([a_service()])) == [1, 0, 0, 0]


def test_a_file_past_the_limit_is_refused(api, jobs, listener, settings):
    settings.MAX_IMPORT_BYTES = 100
    assert jobs.upload("x" * 101).status_code == 413
    announced = b"HTTP/1.1 200 OK\r\nContent-Length: 999999999999\r\n\r\n"
    for answer in (announced, b"HTTP/1.1 200 OK\r\n\r\n" + b"x" * 101):
        listener.answer = lambda request, answer=answer: lambda out: out.write(answer)
        job = jobs.finish(api.create(IMPORTS, {"url": listener.url}))
        assert "TRUNKLINE_MAX_IMPORT_BYTES" in job["errorLog"]


def test_files_go_through_any_storage(api, jobs, settings):
    memory = {"BACKEND": "django.core.files.storage.InMemoryStorage"}
    settings.STORAGES = settings.STORAGES | {"default": memory}
    jobs.load([a_service(id="s")])
    assert decode(jobs.export("x.jsonl"))["id"] == "s"


@pytest.mark.parametrize(
    ("base", "event_type", "content"),
    [
        (SERVICE_API, "ServiceBatchNotification", [a_service()]),
        (
            CATALOG_API,
            "ServiceCatalogBatchNotification",
            [{"@type": "ServiceCatalog", "name": "c"}],
        ),
    ],
)
def test_a_job_that_ends_sends_its_apis_batch_notification(api, jobs, base, event_type, content):
    jobs.load(content, base, dryRun="true")
    job = jobs.load(content, base)
    feed.publish()
    events = {each: api.read(f"{each}/event") for each in APIS}
    created, batch = events.pop(base)
    assert created["eventType"] == event_type.replace("Batch", "Create")
    assert (batch["eventType"], batch["event"]["importJob"]) == (event_type, job)
    assert not any(events.values())


def test_an_export_is_one_snapshot(transactional_db, api, jobs, actor, together, monkeypatch):
    api.create(SPECIFICATIONS, {"id": "s", "name": "before"})
    api.create(f"{CATALOG_API}/serviceCatalog", {"id": "c", "name": "before"})

    def write_meanwhile(*_):
        together(lambda: api.change(f"{CATALOG_API}/serviceCatalog/c", {"name": "after"}))

    monkeypatch.setattr("jobs.exporting.CHUNK", 1)
    monkeypatch.setattr(Lease, "report", write_meanwhile)
    export = decode(jobs.export("x.json", CATALOG_API))
    assert export["serviceCatalog"][0]["name"] == "before"
    assert api.read(f"{CATALOG_API}/serviceCatalog/c")["name"] == "after"
