from typing import Any

from django.core.management import CommandError

from core.commands import DomainCommand
from operations.consistency import disagreements


class Command(DomainCommand):
    help = "Checks that columns, links and history agree with the documents. Changes nothing."

    def handle(self, *args: Any, **options: Any) -> None:
        count = 0
        for line in disagreements():
            self.stdout.write(line)
            count += 1
        if count:
            raise CommandError(f"{count:,} disagreements")
        self.stdout.write("Columns, links and history agree with the documents.")
