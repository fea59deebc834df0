from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from core.commands import DomainCommand
from operations.backups import summary
from operations.backups.writing import write_backup


class Command(DomainCommand):
    help = "Writes the database and the files of jobs into one file, also while Trunkline runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if file.exists() and not file.is_file():
            raise CommandError(f"{file} is not a file")
        try:
            manifest = write_backup(file)
        except OSError as error:
            raise CommandError(f"cannot write {file}: {error.strerror}") from None
        self.stdout.write(f"{file} holds {summary(manifest)}.")
