"""What is stored with a key, how keys change, and what happens without the right one."""

from io import StringIO
from zipfile import ZipFile

import pytest
from cryptography.fernet import Fernet
from django.core import checks
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command

from activation.models import Target
from config import environment
from core import encryption
from core.errors import KeyMissing
from hub.models import Subscription
from jobs.models import Run
from operations import keys
from tests.activation.asking import ACTIVATED, outcome
from tests.clients import SERVICES, body_of, refusal
from tests.jobs.asking import SERVICE_API
from tests.secrets.lines import URL, WORD, a_line, reveal, specify_secrets, true_value
from tests.stored import dump, places_of, text_of

HUB = f"{SERVICE_API}/hub"
OAUTH2 = {"tokenUrl": "http://127.0.0.1/t", "clientId": "c", "clientSecret": "Zclient11"}


def run(*arguments):
    call_command(*arguments, stdout=(output := StringIO()))
    return output.getvalue()


def new_key():
    return Fernet.generate_key().decode()


@pytest.fixture
def plant(api, jobs, listener, target):
    """Stores one of each, and gives the markers."""

    def run():
        specify_secrets(api, uniqueAcrossServices=True)
        jobs.load([a_line()])
        hub = api.create(HUB, {"callback": listener.url, "credentials": {"token": "Zlistener1"}})
        rotated = body_of(api.post(f"{hub['href']}/secret", {}), 200)
        api.create(
            f"{SERVICE_API}/exportJob", {"url": listener.url, "credentials": {"oauth2": OAUTH2}}
        )
        call = {"body": '{"w": {{ characteristic.word }}}'}
        target(call=call, credentials={"X-Key": "Ztarget11"}, options={"pass": "Zoption11"})
        return (
            WORD,
            "Zlistener1",
            "Zclient11",
            "Ztarget11",
            "Zoption11",
            hub["secret"],
            rotated["secret"],
        )

    return run


def all_opens(api, jobs):
    [imported] = api.read(f"{SERVICE_API}/importJob")
    refusal(api.post(SERVICES, a_line("twin")), 409)
    etag = api.get(URL)["ETag"]
    return (
        true_value(api),
        WORD.encode() in jobs.file(imported),
        api.put(URL, a_line())["ETag"] == etag,
        Subscription.objects.get().headers,
        Target.objects.get().credentials,
    ) == (WORD, True, True, {"Authorization": "Bearer Zlistener1"}, {"X-Key": "Ztarget11"})


def test_with_a_key_neither_the_database_nor_a_backup_has_them_in_clear(
    api, jobs, key, plant, tmp_path
):
    markers = plant()
    assert (places_of(*markers), all_opens(api, jobs)) == ([], True)
    run("backup", tmp_path / "backup.zip")
    backup = text_of((tmp_path / "backup.zip").read_bytes())
    assert [each for each in markers if each in backup] == []


def test_the_command_encrypts_what_was_in_clear_and_then_rotates(
    api, jobs, plant, settings, django_capture_on_commit_callbacks
):
    markers = plant()
    assert {marker for _, marker in places_of(*markers)} == set(markers)
    [in_clear] = [each["key"] for run in Run.objects.all() for each in run.files.values()]
    settings.ENCRYPTION_KEYS = [old := new_key()]
    assert all_opens(api, jobs)
    with django_capture_on_commit_callbacks(execute=True):
        assert "In clear: 0 values" in run("rotate_keys")
    assert (places_of(*markers), default_storage.exists(in_clear)) == ([], False)
    settings.ENCRYPTION_KEYS = [new := new_key(), old]
    assert all_opens(api, jobs)
    assert "0 values; only earlier backups still need it" in run("rotate_keys")
    settings.ENCRYPTION_KEYS = [new]
    assert (all_opens(api, jobs), keys.lost_keys()) == (True, [])


@pytest.mark.parametrize("given", [[], [new_key()]], ids=["missing", "wrong"])
def test_without_the_key_the_error_is_clear_and_nothing_is_lost(
    api, jobs, key, plant, settings, given, pages_as
):
    plant()
    fingerprint, pages = encryption.key_ring()[0].fingerprint, pages_as("admin")
    settings.ENCRYPTION_KEYS, before = given, dump()
    [error] = checks.run_checks(tags=["database"], databases=["default"])
    assert fingerprint in error.msg
    assert "TRUNKLINE_ENCRYPTION_KEYS" in error.msg
    for response in (reveal(api), api.patch(URL, {"name": "n"}), api.get(HUB)):
        assert fingerprint in refusal(response, 503)
    page = pages.get("/admin/activation/target/")
    assert (page.status_code, fingerprint in page.text) == (503, True)
    with pytest.raises(CommandError, match="TRUNKLINE_ENCRYPTION_KEYS"):
        run("rotate_keys")
    assert api.read(URL)["id"] == "line"
    assert [t for t, text in dump().items() if text != before[t] and "access_" not in t] == []
    settings.ENCRYPTION_KEYS = [key]
    assert all_opens(api, jobs)


def test_a_key_that_is_lost_for_good_can_be_given_up(api, key, plant, settings, listener, work):
    plant()
    fingerprint, settings.ENCRYPTION_KEYS = encryption.key_ring()[0].fingerprint, [new_key()]
    with pytest.raises(CommandError, match="not the fingerprint of a key that is missing"):
        run("rotate_keys", "--forget", encryption.key_ring()[0].fingerprint)
    assert "missing" not in run("rotate_keys", "--forget", fingerprint)
    assert "is lost; write it again" in refusal(reveal(api), 404)
    response = api.patch(f"{ACTIVATED}/line", {"state": "inactive"})
    work()
    assert ("is lost" in outcome(api, response)[1], listener.received) == (True, [])
    api.put(URL, a_line())
    assert true_value(api) == WORD


def test_a_damaged_value_or_file_is_refused(api, jobs, key):
    with pytest.raises(KeyMissing, match="damaged"):
        encryption.decrypt(encryption.encrypt(b"x")[:-8])
    job = jobs.load([a_line()])
    with default_storage.open(Run.objects.get().files["content"]["key"], "r+b") as file:
        file.truncate(file.size - 1)
    assert "damaged" in refusal(api.get(f"{job['href']}/content"), 503)


def test_the_deployment_check_warns_without_a_key(settings):
    def warnings():
        return [
            e.id for e in checks.run_checks(include_deployment_checks=True) if "trunkline" in e.id
        ]

    assert warnings() == ["trunkline.W002"]
    settings.ENCRYPTION_KEYS = [new_key()]
    assert warnings() == []


def test_a_bad_key_is_refused_without_being_quoted(monkeypatch):
    monkeypatch.setenv("TRUNKLINE_ENCRYPTION_KEYS", f"{new_key()}, Zshort")
    with pytest.raises(environment.BadVariable, match=r"which key 2 is not\.$"):
        environment.encryption_keys()


def test_a_backup_holds_no_sign_in_cookie(pages_as, tmp_path):
    cookie = pages_as("admin").cookies["sessionid"].value
    run("backup", tmp_path / "backup.zip")
    with ZipFile(tmp_path / "backup.zip") as archive:
        assert "tables/django_session" in archive.namelist()
    assert cookie not in text_of((tmp_path / "backup.zip").read_bytes())


def test_a_repeated_subscription_gets_its_secret_although_none_is_kept_for_it(api, listener):
    first, again = (
        api.post(HUB, {"callback": listener.url}, headers={"Idempotency-Key": "k"}) for _ in "12"
    )
    assert (again["Idempotent-Replayed"], again.body) == ("true", first.body)
    assert [place for place, _ in places_of(first.body["secret"])] == ["hub_subscription"]


def test_a_process_without_the_key_does_not_take_a_unique_secret_for_free(api, key, settings):
    specify_secrets(api, uniqueAcrossServices=True), api.create(SERVICES, a_line())
    settings.ENCRYPTION_KEYS = []
    assert "fingerprint" in refusal(api.post(SERVICES, a_line("second")), 503)
