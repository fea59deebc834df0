"""A TCP proxy on loopback that can stop passing things on, without closing anything."""

import socket
from contextlib import suppress
from select import select
from threading import Event, Thread

from config.launcher.network import LOOPBACK


class Relay:
    def __init__(self, target_port):
        self._target = LOOPBACK, target_port
        self._listener = socket.create_server((LOOPBACK, 0))
        self.port = self._listener.getsockname()[1]
        self._listeners, self._peers, self._sockets = [self._listener], {}, []
        self._stopping = Event()
        self._thread = Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        while not self._stopping.is_set():
            peers = self._peers
            for ready in select([*self._listeners, *peers], [], [], 0.02)[0]:
                if ready is self._listener:
                    client, server = ready.accept()[0], socket.create_connection(self._target)
                    self._sockets += [client, server]
                    self._peers.update({client: server, server: client})
                elif ready in peers and peers is self._peers:
                    self._pass_on(ready, peers)

    def _pass_on(self, source, peers):
        with suppress(OSError):
            if data := source.recv(65536):
                peers[source].sendall(data)
                return
        peers.pop(peers.pop(source)).close()

    def forget_connections(self):
        """As a firewall does that has lost its table. New connections work."""
        self._peers = {}

    def hang_up_on_server(self):
        """Only the server's side learns that the connections are lost."""
        self.forget_connections()
        for server in self._sockets[1::2]:
            server.shutdown(socket.SHUT_RDWR)

    def hold_new_connections(self):
        """As a server does that is too busy to sign anyone in. Open connections work."""
        self._listeners = []

    def freeze(self):
        """The kernel still completes new connections, and acknowledges what is sent."""
        self._stopping.set()
        self._thread.join()

    def drop_new_connections(self):
        """With its queue full, the kernel drops the packets that would open one."""
        self.freeze()
        self._listener.listen(0)
        for _ in range(3):
            self._sockets.append(filler := socket.socket())
            filler.setblocking(False)
            filler.connect_ex((LOOPBACK, self.port))

    def close(self):
        self.freeze()
        for each in (self._listener, *self._sockets):
            each.close()
