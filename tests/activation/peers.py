"""Another TMF640 server, which assigns its own ids and knows no Idempotency-Key."""

from itertools import count
from urllib.parse import urlsplit

from tests.activation.network import hang_up


class Peer:
    def __init__(self):
        self.services, self.ids, self.mode, self.slow, self.overrides = (
            {},
            count(1),
            "answer",
            [],
            {},
        )

    def __call__(self, request):
        _, collection, *id = urlsplit(request.path).path.split("/")
        if collection == "monitor":
            return (
                200,
                {},
                {"state": "Completed", "sourceHref": f"https://peer.example/service/{id[0]}"},
            )
        if request.method == "POST":
            return self.create(request.json)
        if not id:
            return 200, {}, list(self.services.values())
        if id[0] not in self.services:
            return 404
        if request.method == "DELETE":
            return self.services.pop(id[0]) and 204
        self.services[id[0]] |= request.json if request.body else {}
        return 200, {}, self.services[id[0]]

    def create(self, sent):
        service = sent | self.overrides | {"id": str(next(self.ids))}
        if self.mode in ("slow", "fail slowly"):
            self.slow.append(service)
            return hang_up if self.mode == "slow" else 500
        self.services[service["id"]] = service
        accepted = 202, {"Link": f'</monitor/{service["id"]}>; rel="related"'}, b""
        return {"answer": (201, {}, service), "accept": accepted, "lose": hang_up}[self.mode]

    def catch_up(self):
        self.services |= {each["id"]: each for each in self.slow}
