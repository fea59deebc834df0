from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from core.commands import DomainCommand
from operations.backups import summary
from operations.backups.restoring import restore


class Command(DomainCommand):
    help = "Loads a backup into an empty instance."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            manifest = restore(file)
        except OSError as error:
            raise CommandError(f"cannot restore {file}: {error.strerror}") from None
        self.stdout.write(f"Restored {summary(manifest)}, as of {manifest['made']}.")
