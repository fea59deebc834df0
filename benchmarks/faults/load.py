"""Clients that work at once on a few shared services, through TMF638 and through TMF640."""

import random
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count
from threading import Event

from benchmarks.faults.client import CHARACTERISTICS, WRITERS, Client, a_service
from benchmarks.faults.network import RETRIES
from benchmarks.faults.record import Purpose, Request, Values
from core.documents import Document

SHARED_SERVICES = 6
ACTIVATORS = 3
PATCHES_IN_A_LIFE = 3
# Most services stay, so that there is much to compare with the network at the end.
ENDINGS = [*[Purpose.CEASE] * 3, Purpose.HELD_VALUE, Purpose.DELETE, *[None] * 7]
SHARE_OF_HELD_WRITES = 0.01
SHARE_OF_REPEATS = 0.1


@dataclass
class Shared:
    """A service in the pool. The clients do not lock it: they are meant to cross."""

    service: Document
    ending: Purpose | None
    is_made: bool = False
    patches: int = 0
    last_patch: Values | None = None

    @property
    def id(self) -> str:
        return str(self.service["id"])


class Load:
    def __init__(self, client: Client) -> None:
        self.client, self._stopping, self._serial = client, Event(), count()
        self.pool = [self._new_shared() for _ in range(SHARED_SERVICES)]

    @contextmanager
    def running(self) -> Iterator[None]:
        work = [(self.live_a_life, 0.3), (self.client.search, 0.3)]
        work += [(partial(self.write, writer), 0.2) for writer in WRITERS]
        work += [(self.activate, 0.15)] * ACTIVATORS
        with ThreadPoolExecutor(len(work)) as threads:
            clients = [threads.submit(self._repeat, *each) for each in work]
            try:
                yield
            finally:
                self._stopping.set()
        for client in clients:
            client.result()

    def _repeat(self, step: Callable[[], object], pause: float) -> None:
        while not self._stopping.wait(pause):
            step()

    def live_a_life(self) -> None:
        """Of a service that no target takes."""
        service = a_service()
        if self.client.create(service).is_acknowledged:
            for _ in range(random.randrange(3)):
                self.client.add_note(service["id"])
            if random.random() < 0.3:
                self.client.delete(service["id"])

    def write(self, writer: str) -> None:
        id, chance = random.choice(self.pool).id, random.random()
        if chance < SHARE_OF_HELD_WRITES:
            self.record_speed(id)
        elif chance < 0.5:
            self.client.add_note(id)
        else:
            self.client.patch(id, Purpose.OWN_VALUE, {writer: self.client.new_number()})

    def record_speed(self, id: str) -> Request:
        return self.client.patch(id, Purpose.HELD_VALUE, {"speed": self.client.new_number()})

    def activate(self) -> None:
        place = random.randrange(SHARED_SERVICES)
        shared = self.pool[place]
        read, service = self.client.read(shared.id)
        shared.is_made |= read.is_acknowledged
        if read.status == 404 and not shared.is_made:
            # Also after a create that was refused or is unknown, which must not make two lines.
            self.client.create(shared.service, Purpose.ACTIVATE)
        elif service and shared.patches < PATCHES_IN_A_LIFE:
            self._modify(shared, service["state"])
        elif service and self._end(shared) and self.pool[place] is shared:
            self.pool[place] = self._new_shared()

    def _modify(self, shared: Shared, state: str) -> None:
        speed = {"speed": self.client.new_number()}
        if shared.last_patch and random.random() < SHARE_OF_REPEATS:
            values = shared.last_patch
        elif state == "active":
            values = random.choice([speed, {"state": "suspended"}, {"state": "suspended"}])
        else:
            # Two steps fail more often than one, so they are asked for more often.
            values = {"state": "active"} | random.choice([{}, speed, speed])
        if self.client.patch(shared.id, Purpose.MODIFY, values).is_acknowledged:
            shared.patches, shared.last_patch = shared.patches + 1, values

    def _end(self, shared: Shared) -> bool:
        if shared.ending is None:
            return True
        if shared.ending == Purpose.HELD_VALUE:
            return self.record_speed(shared.id).is_acknowledged
        return self.client.delete(shared.id, shared.ending).is_acknowledged

    def _new_shared(self) -> Shared:
        characteristics = [
            {"name": name, "valueType": "integer", "value": self.client.new_number()}
            for name in CHARACTERISTICS
        ]
        target = random.choice(list(RETRIES))
        service = a_service(serviceType=target, serviceCharacteristic=characteristics)
        return Shared(service, ENDINGS[next(self._serial) % len(ENDINGS)])
