import errno
import os
from contextlib import suppress

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command

from config import environment
from core.diagnosis import Verdict
from jobs import storage
from tests.secrets.test_encryption import new_key

FOLDER = "django.core.files.storage.FileSystemStorage"


def diagnosed(settings, backend, **options):
    settings.STORAGES = settings.STORAGES | {"default": {"BACKEND": backend, "OPTIONS": options}}
    [found] = storage.diagnose()
    return found


@pytest.mark.parametrize(
    ("backend", "options", "cause"),
    [
        ("absent.Storage", {}, "No module named 'absent'"),
        ("s3", {}, "cannot be loaded"),
        ("pathlib.Path", {}, "not a Django storage class"),
        ("django.core.files.storage.InMemoryStorage", {}, "not shared"),
        (FOLDER, {"bucket_name": "b"}, "bucket_name"),
        (FOLDER, {"location": 7}, "refuses its options"),
        (FOLDER, {"location": f"{__file__}/files"}, "Not a directory"),
    ],
)
def test_a_storage_that_cannot_work_is_told_with_its_cause(settings, backend, options, cause):
    found = diagnosed(settings, backend, **options)
    assert (found.verdict, cause in found.finding) == (Verdict.MISCONFIGURED, True), found


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ESTALE])
def test_a_folder_that_is_full_or_away_may_recover(settings, tmp_path, monkeypatch, number):
    def fail(**_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(storage, "TemporaryFile", fail)
    found = diagnosed(settings, FOLDER, location=tmp_path)
    assert (found.verdict, os.strerror(number) in found.finding) == (Verdict.UNREACHABLE, True)


def test_checking_a_folder_leaves_nothing_behind(settings, tmp_path):
    assert diagnosed(settings, FOLDER, location=tmp_path / "files").verdict is Verdict.OK
    assert list(tmp_path.iterdir()) == []


def test_s3_without_its_extra_is_refused(monkeypatch):
    monkeypatch.setenv("TRUNKLINE_FILE_STORAGE", "storages.backends.s3.S3Storage")
    monkeypatch.setattr(environment, "find_spec", lambda name: None)
    with pytest.raises(ImproperlyConfigured, match=r"trunkline\[s3\]"):
        environment.file_storage()


def test_the_command_writes_refused_rows_in_clear_from_an_encrypted_storage(db, settings, tmp_path):
    settings.ENCRYPTION_KEYS = [new_key()]
    (tmp_path / "a.csv").write_text("id,state\ns,banana\n")
    refused = tmp_path / "refused.csv"
    with suppress(CommandError):
        call_command("import", "service", tmp_path / "a.csv", f"--refused={refused}")
    assert b"banana" in refused.read_bytes()
