"""A real HTTP server on loopback that records what it is sent and answers as it is told."""

import json
import socket
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from config.launcher.processes import wait_until


@dataclass
class Received:
    method: str
    path: str
    headers: dict
    body: bytes
    status: int = 0

    @property
    def json(self):
        return json.loads(self.body)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        listener = self.server.listener
        listener.connections.add(self.connection)
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        if len(body) < length:
            # The sender died on the way, so this request has not arrived.
            self.close_connection = True
            return
        request = Received(
            self.command, self.path, {k.lower(): v for k, v in self.headers.items()}, body
        )
        listener.received.append(request)
        told = listener.answer(request)
        if callable(told):
            self.close_connection = True
            with suppress(OSError):
                told(self.wfile)
            return
        status, headers, content = (told, {}, b"") if isinstance(told, int) else told
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        request.status = status
        with suppress(OSError):
            self.send_response(status)
            for name, value in ({"Content-Length": len(content)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = do_CONNECT = answer  # noqa: N815

    def log_message(self, *args):
        pass


class Listener:
    """`answer` gives a status, or (status, headers, body), or a function that writes raw bytes."""

    def __init__(self, tls=None):
        self.received, self.connections, self.port, self.tls = [], set(), 0, tls
        self.answer = lambda request: 204
        self.start()
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        self.server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        self.server.listener, self.port = self, self.server.server_port
        self.server.handle_error = lambda *args: None
        if self.tls:
            self.server.socket = self.tls.wrap_socket(self.server.socket, server_side=True)
        Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.server.shutdown()
        self.server.server_close()
        for connection in list(self.connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    @property
    def accepted(self):
        return [each.json for each in list(self.received) if 200 <= each.status < 300]

    def wait_for(self, count, seconds=60):
        assert wait_until(lambda: len(self.accepted) >= count, seconds), len(self.accepted)
        return self.accepted
