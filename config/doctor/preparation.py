"""Gets as far as usable settings and running servers, and notes whatever stands in the way."""

import os
import re
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

from django.core.exceptions import ImproperlyConfigured

from config import environment
from config.launcher import children, commands
from config.launcher.data_directory import DataDirectory
from config.launcher.embedded import EmbeddedServers
from config.launcher.messages import LaunchError
from config.launcher.postgres import Postgres
from config.launcher.processes import RecordedProcess
from config.launcher.serve import allow_loopback
from config.launcher.valkey import Valkey
from core.diagnosis import Diagnosis, Verdict

SETTINGS, EMBEDDED = "Settings", "Embedded servers"
SERVERS = (Postgres, Valkey)


@dataclass
class Situation:
    diagnoses: list[Diagnosis] = field(default_factory=list)
    unusable: set[str] = field(default_factory=set)
    """The variables that were refused, and those of embedded servers that do not run."""
    has_settings: bool = True
    is_stopped: bool = False
    """Whether it is known that no worker runs, and that none is meant to."""

    def note(self, connection: str, verdict: Verdict, finding: str, remedy: str = "") -> None:
        self.diagnoses.append(Diagnosis(connection, verdict, finding, remedy))


def prepare(stack: ExitStack, seconds: int) -> Situation:
    situation = Situation()
    _set_bad_variables_aside(situation)
    embedded = [kind for kind in SERVERS if not environment.text(kind.variable)]
    wanted = [kind for kind in embedded if kind.variable not in situation.unusable]
    data = DataDirectory(environment.data_dir())
    try:
        if situation.has_settings and wanted:
            with _at_most(seconds):
                _reach_embedded(situation, data, wanted, stack)
        if _runs(data, "controller"):
            allow_loopback()
    except Exception as error:
        cause = str(error) if isinstance(error, LaunchError | OSError) else type(error).__name__
        remedy = f"Look at {data.path / 'logs'}, or correct TRUNKLINE_DATA_DIR."
        situation.note(EMBEDDED, Verdict.MISCONFIGURED, cause, remedy)
    situation.unusable |= {kind.variable for kind in wanted if not environment.text(kind.variable)}
    commands.export_throwaway_secret_key()
    return situation


def unloadable(error: Exception) -> Diagnosis:
    cause = str(error) if isinstance(error, ImportError) else type(error).__name__
    finding = f"Trunkline cannot be loaded with these settings: {cause}."
    return Diagnosis(SETTINGS, Verdict.MISCONFIGURED, finding, "`check` shows the details.")


def _set_bad_variables_aside(situation: Situation) -> None:
    """The settings stop at the first, so they are read again without it."""
    while situation.has_settings:
        try:
            commands.preview_settings()
            return
        except ImproperlyConfigured as error:
            situation.note(SETTINGS, Verdict.MISCONFIGURED, str(error))
            named = [
                name for name in re.findall(r"TRUNKLINE_\w+", str(error)) if name in os.environ
            ]
            situation.has_settings = bool(named)
            for name in named[:1]:
                del os.environ[name]
                situation.unusable.add(name.removeprefix("TRUNKLINE_"))
        except Exception as error:
            situation.diagnoses.append(unloadable(error))
            situation.has_settings = False


def _reach_embedded(
    situation: Situation,
    data: DataDirectory,
    wanted: list[type[Postgres] | type[Valkey]],
    stack: ExitStack,
) -> None:
    if any(_runs(data, name) for name in (*children.NAMES, *(kind.name for kind in SERVERS))):
        # Without joining them: the last command to leave stops what a killed `serve` has left.
        environment.export(**{kind.variable: kind(data).url for kind in wanted})
        return
    situation.is_stopped = Valkey in wanted
    if not all((data.path / "run" / f"{kind.name}.json").exists() for kind in wanted):
        nearest = next(each for each in (data.path, *data.path.parents) if each.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            raise LaunchError(f"Cannot keep data in {data.path}.")
        finding = f"They have never run in {data.path}."
        situation.note(EMBEDDED, Verdict.WARNING, finding, "`serve` sets them up.")
    elif not situation.unusable & {kind.variable for kind in SERVERS}:
        stack.enter_context(EmbeddedServers(data))
        situation.note(EMBEDDED, Verdict.OK, f"They were started from {data.path} for this check.")


def _runs(data: DataDirectory, name: str) -> bool:
    """Unlike `record_of`, makes no folder."""
    record = data.path / "run" / f"{name}.json"
    return os.access(record, os.R_OK) and RecordedProcess(record).is_running()


@contextmanager
def _at_most(seconds: int) -> Iterator[None]:
    def give_up(*_: object) -> None:
        raise LaunchError(f"They did not start in {seconds} s.")

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(seconds)
    try:
        yield
    finally:
        signal.alarm(0)
