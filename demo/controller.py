"""A simulated network controller on loopback. It configures nothing, and says so."""

import json
import re
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from zlib import crc32

from django.db import transaction

from activation.models import Call, Target, Verb
from core.documents import Document

TARGET = "Simulated controller (demo)"
SLOW_SECONDS = 8
FASTEST_LINE = 500
JOB = re.compile(r"/jobs/(\d+)-(\d+)")
BODY = """{
  "service": {{ service.id }},
  "state": {{ service.state }},
  "speed": {{ characteristic.downloadSpeed }}
}"""


class Handler(BaseHTTPRequestHandler):
    """Keeps no state: a job's address holds the time at which it ends."""

    def do_PUT(self) -> None:
        order = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if order["speed"] is None:
            self.answer(200, {"status": "done"})
        elif int(order["speed"]) > FASTEST_LINE:
            self.answer(422, {"error": f"the line test gives at most {FASTEST_LINE} Mbps"})
        else:
            job = f"/jobs/{int(time.time()) + SLOW_SECONDS}-{crc32(order['service'].encode())}"
            self.answer(202, {"status": "working", "job": job})

    def do_DELETE(self) -> None:
        self.answer(200, {"status": "done"})

    def do_GET(self) -> None:
        if not (job := JOB.fullmatch(self.path)):
            self.answer(404, {"error": "no such job"})
        elif time.time() < int(job[1]):
            self.answer(200, {"status": "working"})
        else:
            self.answer(
                200, {"status": "done", "lease": {"address": f"198.51.100.{int(job[2]) % 254 + 1}"}}
            )

    def answer(self, status: int, body: Document) -> None:
        content = json.dumps(body | {"simulated": True}).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, format: str, *args: Any) -> None:
        """The monitors have the exchange."""


def new_server() -> ThreadingHTTPServer:
    return ThreadingHTTPServer(("127.0.0.1", 0), Handler)


@transaction.atomic
def point_target_at(url: str) -> None:
    offers = "serviceSpecification.id=fibre-broadband,home-phone,mobile-plan"
    target, is_new = Target.objects.update_or_create(
        name=TARGET,
        defaults={"url": url, "is_enabled": True},
        create_defaults={"url": url, "driver": "http", "filter": offers, "poll_seconds": 1},
    )
    if is_new:
        common = {
            "target": target,
            "path": "/services/{{ service.id }}",
            "confirmed_when": "status=done",
        }
        configure = {"method": "PUT", "body": BODY, "status_url": "job"}
        assigning = {"characteristics": "ipAddress = lease.address"}
        Call.objects.create(operation=Verb.CREATE, **common, **configure, **assigning)
        Call.objects.create(operation=Verb.UPDATE, **common, **configure)
        Call.objects.create(operation=Verb.DELETE, method="DELETE", **common)


def retire_target() -> None:
    Target.objects.filter(name=TARGET).update(is_enabled=False)


def is_in_use() -> bool:
    return Target.objects.filter(name=TARGET, is_enabled=True).exists()
