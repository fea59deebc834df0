import socket
import tracemalloc
from contextlib import closing, contextmanager
from zipfile import ZipFile

import pytest
from botocore import exceptions
from django.core.files.storage import default_storage
from django.core.management import call_command

from access.roles import install_roles
from config import environment
from config.launcher.network import free_port
from core.diagnosis import Verdict
from core.documents import encode
from jobs import files, s3, storage
from jobs.mentions import Mentions
from tests.clients import SERVICES, a_service
from tests.jobs.asking import Jobs
from tests.peers.moto import Moto, documented_variables
from tests.secrets.test_encryption import new_key

pytestmark = pytest.mark.slow
MEGABYTE = 1 << 20


@pytest.fixture(scope="module")
def moto(tmp_path_factory, authority):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        with closing(Moto(tmp_path_factory.mktemp("moto"), authority)) as server:
            yield server


@pytest.fixture
def use_s3(moto, settings, monkeypatch):
    def use(**changes):
        for name, value in documented_variables(moto.url, **changes).items():
            monkeypatch.setenv(name, value)
        options = environment.json_object("FILE_STORAGE_OPTIONS")
        own = {"BACKEND": environment.file_storage(), "OPTIONS": options}
        settings.STORAGES = settings.STORAGES | {"default": own}

    settings.OUTBOUND_CA = str(moto.ca)
    use()
    return use


@contextmanager
def within_megabytes(limit):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < limit * MEGABYTE
    finally:
        tracemalloc.stop()


def test_files_are_imported_exported_backed_up_and_restored(
    transactional_db, use_s3, moto, api_as, tmp_path
):
    install_roles()
    jobs, before = Jobs(api := api_as("admin")), moto.keys()
    job = jobs.load(content := encode(a_service(id="s", state="active")))
    assert api.read(f"{SERVICES}/s")["state"] == "active"
    assert b'"active"' in jobs.export("all.json")
    call_command("backup", tmp_path / "backup.zip")
    keys = moto.keys() - before
    assert len(keys) >= 2
    for key in keys:
        moto.client.delete_object(Bucket="trunkline", Key=key)
    assert api.client.get(f"{job['href']}/content").status_code == 404
    call_command("flush", interactive=False)
    install_roles()
    call_command("restore", tmp_path / "backup.zip")
    assert jobs.file(job) == content
    api.delete(job["href"])
    assert len(moto.keys() - before) < len(keys)


def test_a_large_file_is_never_whole_in_memory(use_s3, tmp_path):
    with (tmp_path / "large").open("w+b") as large:
        large.truncate(48 * MEGABYTE)
        # The first call loads boto3's description of S3.
        default_storage.exists("absent")
        with within_megabytes(40):
            stored = files.store(large, "large")
            copy = files.on_disk(stored, tmp_path)
    assert copy.stat().st_size == 48 * MEGABYTE
    files.discard([stored])


@pytest.mark.parametrize("is_encrypted", [False, True])
def test_an_erasure_looks_into_workbooks_and_short_files(use_s3, settings, tmp_path, is_encrypted):
    settings.ENCRYPTION_KEYS = [new_key()] if is_encrypted else []
    with ZipFile(tmp_path / "book", "w") as book:
        book.writestr("sheet", "Okafor")
    (tmp_path / "short").write_text("Okafor")
    for name in ("book", "short"):
        with (tmp_path / name).open("rb") as file:
            stored = files.store(file, name)
        assert [Mentions([each]).are_in_file(stored) for each in ("Okafor", "Ada")] == [True, False]


def test_while_s3_is_away_an_upload_is_503_and_the_start_is_not_refused(use_s3, jobs):
    once = {"retries": {"total_max_attempts": 1}}
    use_s3(endpoint_url=f"http://127.0.0.1:{free_port()}", client_config=once)
    response = jobs.upload(a_service())
    assert response.status_code == 503
    assert b"the file storage does not answer" in response.content
    assert [each.verdict for each in storage.diagnose()] == [Verdict.UNREACHABLE]


@pytest.mark.parametrize(
    ("status", "code"), [(507, "XMinioStorageFull"), (400, "RequestTimeout"), (522, "")]
)
def test_a_bucket_that_is_full_or_overloaded_may_recover(use_s3, listener, status, code):
    listener.answer = lambda _: (status, {}, f"<Error><Code>{code}</Code></Error>".encode())
    use_s3(endpoint_url=listener.url)
    assert [each.verdict for each in storage.diagnose()] == [Verdict.UNREACHABLE]


def test_a_source_of_credentials_that_is_away_may_return():
    error = exceptions.CredentialRetrievalError(provider="container-role", error_msg="hunter2")
    failure = s3.StorageFailed(error)
    assert (failure.verdict, "hunter2" in failure.message) == (Verdict.UNREACHABLE, False)


def test_the_check_does_not_wait_for_a_silent_bucket_as_a_transfer_would(use_s3, monkeypatch):
    monkeypatch.setattr(s3, "CHECK_SECONDS", 0.1, raising=False)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        patient = {"read_timeout": 5, "retries": {"total_max_attempts": 2}}
        use_s3(endpoint_url=f"http://127.0.0.1:{silent.getsockname()[1]}", client_config=patient)
        [found] = storage.diagnose()
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()
    assert (found.verdict, "ReadTimeoutError" in found.finding) == (Verdict.UNREACHABLE, True)


def test_a_policy_that_allows_only_the_location_suffices(use_s3, moto):
    policy = {"Effect": "Deny", "Principal": "*", "Action": ["s3:PutObject", "s3:GetObject"]}
    policies = [
        policy | {"Resource": "arn:aws:s3:::shared/theirs/*"},
        policy | {"Effect": "Allow", "Resource": "arn:aws:s3:::shared/ours/*"},
    ]
    moto.client.create_bucket(Bucket="shared")
    moto.client.put_bucket_policy(Bucket="shared", Policy=encode({"Statement": policies}).decode())
    found = []
    for location in ("ours", "theirs"):
        use_s3(bucket_name="shared", location=location)
        found += [(each.verdict, "s3:PutObject" in each.remedy) for each in storage.diagnose()]
    assert found == [(Verdict.OK, False), (Verdict.MISCONFIGURED, True)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bucket_name": "absent"}, "NoSuchBucket"),
        ({"bucket_name": ""}, "bucket_name is missing"),
        ({"bucket": "trunkline"}, "Invalid setting 'bucket'"),
        ({"endpoint_url": "127.0.0.1 hunter2"}, "Check endpoint_url"),
        ({"secret_key": None}, "go together"),
    ],
)
def test_options_that_cannot_work_are_told_with_their_cause(use_s3, options, cause):
    use_s3(**{"secret_key": "hunter2"} | options)
    [found] = storage.diagnose()
    assert found.verdict is Verdict.MISCONFIGURED
    assert cause in f"{found.finding} {found.remedy}"
    assert "hunter2" not in str(found)


def test_the_private_ca_may_be_a_folder_and_is_needed(use_s3, moto, settings, tmp_path):
    use_s3(client_config={"retries": {"total_max_attempts": 1}})
    (tmp_path / "0123abcd.0").symlink_to(moto.ca)
    settings.OUTBOUND_CA, before = str(tmp_path), moto.keys()
    assert [each.verdict for each in storage.diagnose()] == [Verdict.OK]
    assert moto.keys() == before
    settings.OUTBOUND_CA = ""
    [found] = storage.diagnose()
    assert (found.verdict, "verify failed" in found.finding) == (Verdict.MISCONFIGURED, True)


def test_a_bucket_that_keeps_erased_files_gets_a_warning(use_s3, moto):
    moto.client.create_bucket(Bucket="kept")
    moto.client.put_bucket_versioning(Bucket="kept", VersioningConfiguration={"Status": "Enabled"})
    use_s3(bucket_name="kept")
    assert [each.verdict for each in storage.diagnose()] == [Verdict.OK, Verdict.WARNING]


def test_a_part_that_breaks_off_is_fetched_again(use_s3, listener):
    whole = (200, {}, b"whole")
    cut = iter([lambda out: out.write(b"HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nwh")])
    listener.answer = lambda request: (
        (200, {"Content-Length": 5}, b"") if request.method == "HEAD" else next(cut, whole)
    )
    listener.server.RequestHandlerClass = type(
        "Heads", (handler := listener.server.RequestHandlerClass,), {"do_HEAD": handler.answer}
    )
    use_s3(endpoint_url=listener.url)
    with files.opened({"key": "k", "name": "k"}) as file:
        assert file.read(s3.PART_BYTES) == b"whole"
    spans = [each.headers.get("range") for each in listener.received if each.method == "GET"]
    assert spans == ["bytes=0-4"] * 2


def test_a_missing_bucket_is_refused_at_the_start(moto, new_instance):
    variables = documented_variables(moto.url, bucket_name="absent")
    instance = new_instance(**variables, TRUNKLINE_OUTBOUND_CA=str(moto.ca))
    result = instance.run("serve", "--port=0", check=False)
    assert (result.returncode, "NoSuchBucket" in result.stderr) == (1, True), result.stderr
    assert not instance.data.exists()
