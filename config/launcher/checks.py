"""The commands `./run lint` and `./run quick`."""

import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

from config import environment
from config.launcher import flags, signals
from config.launcher.messages import LaunchError, print_notice

PYTEST = "pytest -p tests.workers"
# Each is what follows `python`.
LINT_STEPS = {
    "ruff": "-m ruff check .",
    "formatting": "-m ruff format --check .",
    "mypy": "-m mypy",
    "layers": shlex.quote(str(Path(sysconfig.get_path("scripts"), "lint-imports"))),
    # This also runs Django's system checks.
    "migrations": "manage.py makemigrations --check --dry-run",
}
COMMANDS = {
    "lint": LINT_STEPS,
    "quick": LINT_STEPS | {"quick tests": f"-m {PYTEST} -q -m quick"},
}


def run_command(name: str, arguments: list[str]) -> None:
    flags.parser(name, f"Runs these checks: {', '.join(COMMANDS[name])}.").parse_args(arguments)
    run_steps(COMMANDS[name])


def run_steps(steps: dict[str, str]) -> None:
    """Goes on after a failure, so that one run shows all that there is to mend."""
    signals.exit_when_terminated()
    failed = []
    for name, arguments in steps.items():
        print_notice(f"== {name}")
        if not _succeeds([sys.executable, *shlex.split(arguments)]):
            failed.append(name)
    if failed:
        raise LaunchError(f"Failed: {', '.join(failed)}.")
    print_notice(f"Passed: {', '.join(steps)}.")


def _succeeds(command: list[str]) -> bool:
    with subprocess.Popen(command, cwd=environment.PROJECT_ROOT) as process:
        try:
            return process.wait() == 0
        except KeyboardInterrupt:
            # Ctrl-C has reached it too, and pytest has servers to stop.
            process.wait()
            raise
        except SystemExit:
            process.terminate()
            raise
