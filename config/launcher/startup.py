"""Refuses to start with a broker or storage that cannot work. One that is only away may return."""

import json
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import astuple

import django
from django.core.exceptions import AppRegistryNotReady

from config import environment
from config.broker import diagnosis as broker
from config.broker.address import read_url
from config.launcher import commands
from config.launcher.messages import LaunchError, print_notice, speak_as_the_log
from core.diagnosis import Diagnosis, Verdict

STORAGE_SECONDS = 30
WRITING_FILES = ("erase", "import", "restore", "rotate_keys")


def check_broker() -> None:
    if url := environment.broker_url():
        report(broker.diagnose(read_url(url, environment.authorities())))


def check_for(command: str) -> None:
    """For a management command."""
    if command == "kafka":
        speak_as_the_log()
        check_broker()
    elif command in WRITING_FILES:
        check_storage()
    elif command == "backup":
        # It only reads, so a storage that takes no writes may do.
        try:
            check_storage()
        except LaunchError as error:
            print_notice(f"trunkline: {error}")


def check_storage() -> None:
    """In a process of its own, since the settings are not fixed yet and boto3 is large."""
    if not (environment.text("FILE_STORAGE") or environment.text("FILE_STORAGE_OPTIONS")):
        return
    try:
        printed = subprocess.check_output(
            [sys.executable, "-m", __name__], cwd=environment.PROJECT_ROOT, timeout=STORAGE_SECONDS
        )
    except subprocess.TimeoutExpired:
        print_notice(f"trunkline: The file storage did not answer in {STORAGE_SECONDS} s.")
    except subprocess.CalledProcessError:
        raise LaunchError("The file storage cannot be used; the reason is above.") from None
    else:
        found = json.loads(printed.splitlines()[-1])
        report(Diagnosis(name, Verdict(verdict), *texts) for name, verdict, *texts in found)


def report(diagnoses: Iterable[Diagnosis]) -> None:
    for each in diagnoses:
        text = f"{each.finding} {each.remedy}".strip()
        if each.verdict is Verdict.MISCONFIGURED:
            raise LaunchError(text)
        if each.verdict is not Verdict.OK:
            print_notice(f"trunkline: {text}")


def _diagnose_storage() -> list[Diagnosis]:
    from jobs import storage

    commands.export_throwaway_secret_key()
    try:
        return storage.diagnose()
    except AppRegistryNotReady:
        # Loading the apps takes seconds, and only a storage with models needs them.
        django.setup()
        return storage.diagnose()


if __name__ == "__main__":
    print(json.dumps([astuple(each) for each in _diagnose_storage()]))
