import json
import stat
from zipfile import ZipFile

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection

from access.roles import install_roles
from core.models import Change
from hub.models import RestorePoint
from operations.backups import table_names
from resources.kafka.user import ensure_user
from tests.clients import SERVICES, a_service, refusal
from tests.jobs.asking import Jobs

AWKWARD = "tab\t back\\slash \\N \\. \r\n 🙂"


def contents():
    with connection.cursor() as cursor:
        found = {
            name: cursor.execute(f"SELECT t::text FROM {name} t ORDER BY 1").fetchall()
            for name in table_names()
            if name != RestorePoint._meta.db_table
        }
        indexes = "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1"
        return found, cursor.execute(indexes).fetchall()


def empty():
    call_command("flush", interactive=False)
    install_roles()


def rewritten(backup, change):
    with ZipFile(backup) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(manifest, members)
    with ZipFile(backup, "w") as archive:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)


@pytest.fixture
def backup(transactional_db, api_as, tmp_path):
    install_roles()
    api = api_as("admin")
    api.create(SERVICES, a_service(id="s", name=AWKWARD, exact=10**40))
    api.delete(api.create(SERVICES, a_service())["href"])
    Jobs(api).export("all.json")
    call_command("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip", api


def test_everything_comes_back_and_work_goes_on(backup):
    (file, api), before = backup, contents()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    [key] = json.loads(ZipFile(file).read("manifest.json"))["files"]
    empty()
    default_storage.delete(key)
    call_command("restore", file)
    assert contents() == before
    [job] = api.read(SERVICES.replace("/v4/service", "/v4/exportJob"))
    assert json.dumps(AWKWARD, ensure_ascii=False).encode() in Jobs(api).file(job)
    api.create(SERVICES, a_service(id="new"))
    # The deleted row's key is not given again, or the new one would inherit its past.
    assert Change.objects.filter(kind="service").values("entity_pk").distinct().count() == 3


def test_a_cursor_from_after_the_backup_is_refused_however_much_is_written(backup):
    (file, api), events = backup, SERVICES.replace("/v4/service", "/v4/event")
    api.create(SERVICES, a_service())
    answer = api.get(events)
    of_the_first_release = answer.body[-1]["eventId"].partition("-")[0]
    empty()
    call_command("restore", file)
    for _ in range(3):
        api.create(SERVICES, a_service())
    for cursor in (answer["X-Next-Cursor"], of_the_first_release):
        assert "restored" in refusal(api.get(f"{events}?after={cursor}"))


def test_an_instance_with_only_kafkas_own_user_counts_as_empty(backup):
    file, api = backup
    empty()
    ensure_user()
    call_command("restore", file)
    assert api.ids(SERVICES) == ["s"]


def test_an_earlier_schema_is_loaded_and_then_migrated(backup):
    file, api = backup

    def as_first_migrated(manifest, members):
        earlier = (e for e in manifest["migrations"] if e[0] != "core" or e[1] == "0001_initial")
        manifest["migrations"] = [each for each in earlier if each[1] != "0003_stored_secrets"]
        del manifest["tables"]["core_secret"], manifest["sequences"]["core_secret"]
        assert manifest["tables"]["core_change"]["columns"].pop() == "confirmation"
        members["tables/core_change"] = members["tables/core_change"].replace(b"\t\\N\n", b"\n")

    rewritten(file, as_first_migrated)
    empty()
    call_command("restore", file)
    assert api.ids(f"{SERVICES}?exact.gt=1") == ["s"]


def test_an_instance_in_use_is_left_alone(backup):
    before = contents()
    with pytest.raises(CommandError, match="this instance has entities"):
        call_command("restore", backup[0])
    assert contents() == before


def test_a_bad_file_is_refused_by_its_cause_and_leaves_nothing(backup):
    file, whole = backup[0], backup[0].read_bytes()
    empty()
    before, services = contents(), "tables/inventory_service"
    for change, cause in (
        (lambda m, _: m.update(version=2), "from a later release"),
        (lambda m, _: m["migrations"].append(["core", "9999_later"]), "from a later release"),
        (lambda m, _: m["migrations"].append(["sites", "0001"]), 'needs the app "sites"'),
        (lambda m, _: m.update(format="other"), "not a backup"),
        (lambda _, members: members.update({services: b""}), "inventory_service has 0 of 1 rows"),
        (lambda _, members: members.update({services: b"x\n"}), "is damaged"),
        (lambda _, members: members.pop(services), "is damaged"),
        (None, "is damaged"),
    ):
        file.write_bytes(whole if change else whole[: len(whole) // 2])
        if change:
            rewritten(file, change)
        with pytest.raises(CommandError, match=cause):
            call_command("restore", file)
        assert contents() == before


def test_a_backup_that_cannot_be_written_says_so(db, tmp_path):
    with pytest.raises(CommandError, match=r"cannot write .*: No such file or directory"):
        call_command("backup", tmp_path / "missing" / "backup.zip")
