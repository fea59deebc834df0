from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from core.actors import system_actor
from core.commands import DomainCommand
from core.documents import Document
from operations import descriptions, erasure

ACTOR = system_actor("command line")


class Command(DomainCommand):
    help = "Erases a party's name, places, notes and identifying values from all that is stored."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=["party"])
        parser.add_argument("id", metavar="ID", help="as in relatedParty.id")
        parser.add_argument("--yes", action="store_true", help="do not ask first")

    def handle(self, *args: Any, id: str, yes: bool, **options: Any) -> None:
        if not yes:
            if not descriptions.touched(told := erasure.preview(id, actor=ACTOR)):
                return self.stdout.write(f"Nothing is left to erase of the party {id}.")
            self.show(f"Erasing the party {id} would touch:", told)
            if self.ask("This cannot be undone. Type yes to erase it: ") != "yes":
                raise CommandError("nothing was erased")
        record = erasure.erase(id, actor=ACTOR)
        return self.show(
            f"The party {id} is erased, as the erasure {record.public_id} records.",
            record.document if yes else {"counts": {}},
        )

    def show(self, heading: str, record: Document) -> None:
        lines = (f"  {title}: {count}" for title, count in descriptions.touched(record))
        self.stdout.write("\n".join([heading, *lines]))

    def ask(self, question: str) -> str:
        try:
            return input(question).strip().lower()
        except EOFError:
            raise CommandError("nothing was erased; without a terminal, add --yes") from None
