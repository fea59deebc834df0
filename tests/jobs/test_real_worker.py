import json

from config.launcher.processes import wait_until
from tests.clients import CATALOG_API, CATEGORIES, SERVICES, SPECIFICATIONS, a_service
from tests.jobs.asking import SERVICE_API

ROWS = 12_000


def job_when(instance, job, condition):
    def read():
        return instance.request("GET", job["href"].removeprefix(instance.url)).json()

    assert wait_until(lambda: condition(read()), 90), read()
    return read()


def ended(instance, job):
    job = job_when(instance, job, lambda job: job["status"] in ("Succeeded", "Failed"))
    assert job["status"] == "Succeeded", job
    return job


def test_killed_and_deleted_jobs_and_a_partners_catalog(serve):
    settings = {"TRUNKLINE_OUTBOUND_ALLOW": "127.0.0.1", "TRUNKLINE_SWEEP_SECONDS": "1"}
    partner, home = (serve(**settings, TRUNKLINE_JOB_LEASE_SECONDS="3") for _ in range(2))
    check_that_a_copy_stays_current(partner, home)
    partner.stop()
    check_that_jobs_survive_and_stop(home)


def check_that_a_copy_stays_current(partner, home):
    def held(instance, url=SPECIFICATIONS):
        return {each["id"]: each["name"] for each in instance.request("GET", url).json()}

    def credentials(instance):
        return {"credentials": {"token": instance.token}}

    partner.request("POST", SPECIFICATIONS, json={"id": "a", "name": "first"})
    export = partner.request("POST", f"{CATALOG_API}/exportJob", json={"url": "all.json"}).json()
    url = f"{ended(partner, export)['href']}/content"
    asked = home.request(
        "POST", f"{CATALOG_API}/importJob", json={"url": url, **credentials(partner)}
    )
    ended(home, asked.json())
    assert held(home) == {"a": "first"}

    for sender, receiver in ((partner, home), (home, partner)):
        callback = {"callback": f"{receiver.url}{CATALOG_API}/listener", **credentials(receiver)}
        assert sender.request("POST", f"{CATALOG_API}/hub", json=callback).ok
    for name in range(10):
        partner.request("PATCH", f"{SPECIFICATIONS}/a", json={"name": str(name)})
    partner.request("POST", CATEGORIES, json={"id": "top", "name": "top"})
    partner.request("POST", CATEGORIES, json={"id": "low", "name": "low", "parentId": "top"})
    assert wait_until(lambda: len(held(home, CATEGORIES)) == 2, 60)
    # Once this has crossed, so has every echo before it.
    home.request("POST", SPECIFICATIONS, json={"id": "b", "name": "back"})
    assert wait_until(lambda: held(partner) == held(home) == {"a": "9", "b": "back"}, 60)
    assert len(partner.request("GET", f"{SPECIFICATIONS}/a/history").json()) == 11
    [child] = home.request("GET", f"{CATEGORIES}/top").json()["category"]
    assert child["href"] == f"{home.url}{CATEGORIES}/low"


def check_that_jobs_survive_and_stop(instance):
    def start(name, **options):
        lines = "\n".join(json.dumps(a_service(name=f"{name} {n}")) for n in range(ROWS))
        sent = instance.request(
            "POST", f"{SERVICE_API}/importJob", files={"file": lines}, data=options
        )
        return sent.json()

    def total():
        return int(instance.request("GET", f"{SERVICES}?limit=0").headers["X-Total-Count"])

    job = start("killed", onError="skip")
    assert wait_until(total, 60)
    instance.recorded_processes()["jobs"].kill()
    counts = ended(instance, job)["counts"]
    assert 0 < counts["unchanged"] < counts["created"] + counts["unchanged"] == total() == ROWS

    job = start("deleted")
    job_when(instance, job, lambda job: job["status"] == "Running")
    assert instance.request("DELETE", job["href"].removeprefix(instance.url)).ok
    export = instance.request("POST", f"{SERVICE_API}/exportJob", json={"url": "x.csv"}).json()
    assert ended(instance, export)["counts"]["exported"] == total() == ROWS


def test_an_upload_may_be_chunked(served):
    part = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    body = iter([part, b"name\n" + b" " * 5_000_000, b"\n" + b" " * 6_000_000, b"\r\n--b--\r\n"])
    headers = {
        "Authorization": f"Bearer {served.token}",
        "Content-Type": "multipart/form-data; boundary=b",
    }
    job = served.request("POST", f"{SERVICE_API}/importJob", data=body, headers=headers).json()
    content = served.request(
        "GET", f"{ended(served, job)['href']}/content".removeprefix(served.url)
    )
    assert len(content.content) == 11_000_006
