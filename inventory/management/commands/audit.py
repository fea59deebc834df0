from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from core.commands import DomainCommand
from core.documents.keys import Key
from inventory.audit.checks import CHUNK
from inventory.audit.runs import run_audit
from inventory.models import Finding


class Command(DomainCommand):
    help = "Lists what is wrong or doubtful in the catalog and the inventories."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--summary", action="store_true", help="print only the counts")
        parser.add_argument(
            "--check", action="store_true", help="exit with status 1 if there is any finding"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        run_audit()
        total = 0
        for check in Finding.Check:
            found = Finding.objects.filter(check_name=check).order_by("pk")
            total += (count := found.count())
            self.stdout.write(f"{check.label}: {count}")
            for each in () if options["summary"] else found.iterator(CHUNK):
                self.stdout.write(
                    f"  {each.kind} {Key(each.entity_id, each.version)}: {each.message}"
                )
        if total and options["check"]:
            raise CommandError(f"{total} found")
