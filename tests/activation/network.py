"""A network on loopback that keeps state, honours Idempotency-Key, and misbehaves when told to."""

from collections import Counter
from itertools import count
from threading import RLock

from tests.listeners import Listener

HELD = ("speed", "vlan")
BODY = """{
  "id": {{ service.id }}, "state": {{ service.state }},
  "speed": {{ characteristic.speed }}, "vlan": {{ characteristic.vlan }}
}"""
MODES = {
    "answer": "does it and answers",
    "refuse": "answers 422",
    "busy": "answers 503 and does nothing",
    "drop": "hangs up and does nothing",
    "lose": "does it and hangs up",
    "delay": "hangs up, and does it at `catch_up`",
    "job": "answers 202, and does it at `catch_up`",
    "failing job": "answers 202, and fails at `catch_up`",
}


def hang_up(stream):
    """As a listener's answer."""


def calls(*, reads=True, moves=True):
    """The fields of the calls of an http target for this network."""
    line = "/lines/{{ service.id }}"
    judged = {"confirmed_when": "status=done", "failed_when": "status=failed"}
    found = [
        {"operation": "create", "path": "/lines", "body": BODY, "characteristics": "port = port"},
        {"operation": "update", "method": "PUT", "path": line, "body": BODY},
        {"operation": "delete", "method": "DELETE", "path": line},
        *({"operation": each, "path": f"{line}/{each}"} for each in ("suspend", "resume") * moves),
    ]
    read = {"operation": "read", "method": "GET", "path": line, "state": "state"}
    read["characteristics"] = "\n".join(f"{name} = {name}" for name in (*HELD, "port"))
    return [call | judged for call in found] + [read] * reads


def as_line(service):
    """What the network should have of a service."""
    values = {each["name"]: each.get("value") for each in service.get("serviceCharacteristic", ())}
    return {"state": service["state"]} | {name: values.get(name) for name in (*HELD, "port")}


class Network:
    """`behave` is given each write that is no repeat, and names one of MODES."""

    def __init__(self, listener=None):
        self.listener = listener or Listener()
        self.listener.answer, self.url = self.answer, self.listener.url
        self.behave = lambda request: "answer"
        self.lines, self.made_twice, self.carried_out = {}, [], Counter()
        self.answers, self.jobs, self.pending = {}, {}, []
        self._ports, self._lock = count(1), RLock()

    def will(self, *modes):
        """These in turn, and then it answers again."""
        waiting = list(modes)
        self.behave = lambda request: waiting.pop(0) if waiting else "answer"

    @property
    def writes(self):
        return [each for each in list(self.listener.received) if each.method != "GET"]

    def catch_up(self, newest_first=False):
        with self._lock:
            while self.pending:
                self.pending.pop(-1 if newest_first else 0)()

    def answer(self, request):
        if request.method == "GET":
            return self._look_up(*request.path.split("/")[1:])
        key = request.headers["idempotency-key"]
        # Outside the lock, so that it may take its time.
        mode = None if key in self.answers else self.behave(request)
        with self._lock:
            if key in self.answers:
                return self.answers[key]
            if mode.endswith("job"):
                return self._accept(request, key, will_fail=mode != "job")
            if mode == "refuse":
                return self.answers.setdefault(key, (422, {}, {"error": "no free port"}))
            if mode == "delay":
                self.pending.append(lambda: self._once(request, key))
            answer = self._once(request, key) if mode in ("answer", "lose") else 503
            return answer if mode in ("answer", "busy") else hang_up

    def _look_up(self, collection, id):
        with self._lock:
            found = {"lines": self.lines, "jobs": self.jobs}[collection].get(id)
            return (200, {}, dict(found)) if found else 404

    def _accept(self, request, key, will_fail):
        def end():
            status, _, body = (422, {}, {}) if will_fail else self._carry_out(request)
            self.jobs[key] = body if status == 200 else {"status": "failed"}

        self.jobs[key] = {"status": "working"}
        self.pending.append(end)
        self.answers[key] = 202, {"Location": f"/jobs/{key}"}, {}
        return self.answers[key]

    def _once(self, request, key):
        if key not in self.answers:
            self.answers[key] = self._carry_out(request)
        return self.answers[key]

    def _carry_out(self, request):
        id, _, move = request.path.removeprefix("/lines").removeprefix("/").partition("/")
        sent = request.json if request.body else {}
        if not id:
            id, verb = sent.pop("id"), "create"
            # A terminated line counts as absent, so its id is free once its service is deleted.
            if id in self.lines and self.lines[id]["state"] != "terminated":
                self.made_twice.append(id)
            self.lines[id] = sent | {"port": next(self._ports)}
        elif request.method == "DELETE":
            verb = "delete"
            self.lines.pop(id, None)
        elif id not in self.lines:
            return 404, {}, {"error": "no such line"}
        else:
            verb, moved = move or "update", {"suspend": "suspended", "resume": "active"}
            sent.pop("id", None)
            self.lines[id] |= {"state": moved[move]} if move else sent
        self.carried_out[verb] += 1
        return 200, {}, {"status": "done", "port": self.lines.get(id, {}).get("port")}
