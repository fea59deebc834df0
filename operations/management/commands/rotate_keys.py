from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from core import encryption
from core.commands import DomainCommand
from operations import keys
from operations.encrypted_columns import CLEAR


class Command(DomainCommand):
    help = f"Encrypts all secrets and credentials with the first of {encryption.VARIABLE}."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--status", action="store_true", help="only count what each key holds")
        parser.add_argument(
            "--forget",
            metavar="FINGERPRINT",
            help="first discard what this key encrypted, since it is lost for good",
        )

    def handle(self, *args: Any, status: bool, forget: str | None, **options: Any) -> None:
        if not status:
            if not encryption.is_on():
                raise CommandError(
                    f"{encryption.VARIABLE} is not set; `openssl rand -base64 32` makes a key"
                )
            if forget and forget not in keys.lost_keys():
                raise CommandError(f"{forget} is not the fingerprint of a key that is missing")
            if forget:
                keys.forget_under([forget])
            keys.rotate()
        self.show()

    def show(self) -> None:
        counts = keys.usage()
        for number, key in enumerate(encryption.key_ring(), 1):
            count = counts.pop(key.fingerprint, 0)
            rest = "" if count or number == 1 else "; only earlier backups still need it"
            self.stdout.write(f"Key {number} ({key.fingerprint}): {count:,} values{rest}.")
        self.stdout.write(f"In clear: {counts.pop(CLEAR, 0):,} values.")
        for fingerprint, count in counts.items():
            self.stdout.write(f"A missing key ({fingerprint}): {count:,} values.")
