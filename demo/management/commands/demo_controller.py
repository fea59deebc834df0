import signal
from contextlib import suppress
from typing import Any

from django.core.management import BaseCommand
from django.db import connection

from demo import controller


class Command(BaseCommand):
    help = "Runs the demo's simulated network controller, as `serve --demo` does."

    def handle(self, *args: Any, **options: Any) -> None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with controller.new_server() as server, suppress(KeyboardInterrupt):
            controller.point_target_at(f"http://127.0.0.1:{server.server_port}")
            connection.close()
            server.serve_forever()
        # Or a later `serve` without the demo would send these services to a port that is closed.
        controller.retire_target()
