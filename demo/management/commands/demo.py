import json
import shlex
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from activation.api import ACTIVATION_PATH
from core.commands import DomainCommand
from demo import catalog, controller, loading, network, sign_ins
from demo.households import CALLER, CALLER_HOMES, party_id
from inventory.api.viewsets import SERVICE_PATH

PROGRESS_EVERY = 20_000


class Command(DomainCommand):
    help = "Loads an invented operator, and prints new passwords for its users."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--services", type=int, default=800, help="how many; 800 by default")
        parser.add_argument("--seed", type=int, default=1, help="another gives other customers")
        parser.add_argument("--url", help="the server's address, for the curl line")

    def handle(self, *args: Any, **options: Any) -> None:
        total = options["services"]
        if total < 1:
            raise CommandError("--services must be 1 or more")
        told = 0

        def report(done: int) -> None:
            nonlocal told
            if done - told >= PROGRESS_EVERY:
                self.stderr.write(f"{done:,} of {total:,} services", str)
                told = done

        loading.load(total, options["seed"], report)
        self.describe(options["url"] or settings.PUBLIC_URL or "http://127.0.0.1:8000")

    def describe(self, url: str) -> None:
        write, made = self.stdout.write, sign_ins.make_sign_ins()
        write(f"{catalog.OPERATOR} is loaded. The operator and its customers are invented.")
        write(f"Search for {CALLER}, who lives behind the faulty port {network.FAULTY_PORT}.\n\n")
        write(f"  {'User':<22}{'Password':<18}Role")
        for each in made:
            write(f"  {each.user.username:<22}{each.password:<18}{each.role}")
        for each in (each for each in made if each.role == "admin"):
            self.suggest(
                url, ["curl", "-H", f"Authorization: Bearer {sign_ins.make_token(each.user)}"]
            )

    def suggest(self, url: str, curl: list[str]) -> None:
        lookup = f"{url}/{SERVICE_PATH}/service?relatedParty.id={party_id(CALLER_HOMES[0])}"
        self.stdout.write(f"\nHer services:\n  {shlex.join([*curl, lookup])}")
        self.stdout.write(
            "\nA slow activation and a failed one, on the simulated controller of `serve --demo`:"
        )
        for speed in (controller.FASTEST_LINE, 900):
            value = {"name": "downloadSpeed", "value": speed}
            body = {
                "serviceSpecification": {"id": "fibre-broadband"},
                "serviceCharacteristic": [value],
            }
            sending = ["-H", "Content-Type: application/json", "-d", json.dumps(body)]
            self.stdout.write(
                f"  {shlex.join([*curl, *sending, f'{url}/{ACTIVATION_PATH}/service'])}"
            )
        self.stdout.write(f"Watch them at {url}/admin/activation/monitor/")
