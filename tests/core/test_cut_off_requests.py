"""The web server ends a body quietly when its sender has gone."""

import io
import json

import pytest
from django.core.handlers.wsgi import WSGIRequest

from core.api.framing import CutOff, frame_body
from tests.clients import RESOURCES, a_service
from tests.cut_requests import post
from tests.jobs.asking import SERVICE_API

JOBS = f"{SERVICE_API}/importJob"
UPLOAD = (
    '--b\r\nContent-Disposition: form-data; name="file"; filename="cut.json"\r\n\r\n'
    f"{json.dumps(a_service())}\r\n"
    '--b\r\nContent-Disposition: form-data; name="dryRun"\r\n\r\ntrue\r\n--b--\r\n'
).encode()


def upload(served, sent, chunked):
    headers = {"Authorization": f"Bearer {served.token}"}
    headers["Content-Type"] = 'multipart/form-data; boundary="b"'
    return post(served, JOBS, UPLOAD, sent, chunked=chunked, **headers)


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize("place", [b'"state"', b"dryRun", b"true"])
def test_an_upload_that_is_cut_off_starts_no_job(served, place, chunked):
    """Without its last part, a dry run would be a real import."""
    before = served.request("GET", JOBS).headers["X-Total-Count"]
    status, answer = upload(served, UPLOAD.index(place), chunked)
    assert (status, json.loads(answer).get("message")) == (400, "the body ended early")
    assert served.request("GET", JOBS).headers["X-Total-Count"] == before


@pytest.mark.parametrize("chunked", [False, True])
def test_the_whole_upload_is_a_dry_run(served, chunked):
    status, answer = upload(served, len(UPLOAD), chunked)
    assert (status, json.loads(answer)["dryRun"]) == (201, True)


def test_json_that_is_shorter_than_announced_is_refused(served):
    headers = {"Authorization": f"Bearer {served.token}", "Content_Type": "application/json"}
    status, answer = post(served, RESOURCES, b'{"id": "cut"}\n', 13, **headers)
    assert (status, json.loads(answer).get("code")) == (400, "40001")
    assert served.request("GET", f"{RESOURCES}/cut").status_code == 404


def sign_in(served, missing, chunked):
    token = "t" * 32
    form = f"csrfmiddlewaretoken={token}&username=nobody&password=unknown".encode()
    headers = {"Cookie": f"csrftoken={token}", "Content_Type": "application/x-www-form-urlencoded"}
    return post(served, "/sign-in/", form, len(form) - missing, chunked=chunked, **headers)


def test_a_pages_form_that_is_cut_off_is_not_acted_on(served):
    assert sign_in(served, missing=1, chunked=False)[0] == 400


@pytest.mark.parametrize("chunked", [False, True])
def test_a_whole_form_is_read_also_from_a_proxy_that_sends_chunks(served, chunked):
    status, page = sign_in(served, missing=0, chunked=chunked)
    assert (status, b'value="nobody"' in page) == (200, True)


def test_a_cut_off_upload_leaves_no_temporary_file(rf, settings, tmp_path):
    settings.FILE_UPLOAD_TEMP_DIR = tmp_path
    body = UPLOAD.replace(b"{", b"{" + b" " * 500_000, 1)
    request = rf.generic("POST", JOBS, body, 'multipart/form-data; boundary="b"')
    frame_body(environ := request.environ | {"wsgi.input": io.BytesIO(body[:400_000])})
    request = WSGIRequest(environ)
    with pytest.raises(CutOff):
        request.FILES.get("file")
    assert request.upload_handlers[0].received > 0
    assert list(tmp_path.iterdir()) == []
