"""Ports and addresses of this machine."""

import errno
import socket
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import Self

import psutil

from config.launcher.messages import LaunchError

LOOPBACK = "127.0.0.1"


def free_port(preferred: int = 0) -> int:
    try:
        return _try_binding(ip_address(LOOPBACK), preferred)
    except OSError:
        return _try_binding(ip_address(LOOPBACK), 0)


@dataclass(frozen=True)
class WebAddress:
    host: str
    ip: IPv4Address | IPv6Address
    port: int

    @classmethod
    def resolve(cls, host: str, port: int) -> Self:
        """Port 0 stands for any free one."""
        host = host.strip("[]")
        try:
            found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            raise LaunchError(f"--host {host} is neither an address nor a known name.") from None
        ip = min((ip_address(entry[4][0]) for entry in found), key=lambda ip: ip.version)
        return cls(host, ip, cls(host, ip, port).require_free())

    def require_free(self) -> int:
        """Granian shares a port with another Granian rather than refuse it, so ask first."""
        try:
            return _try_binding(self.ip, self.port)
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                message = f"Port {self.port} on {self.host} is taken. Choose another with --port."
            else:
                message = f"Cannot listen on {self.host}, port {self.port}: {error.strerror}."
            raise LaunchError(message) from None

    @property
    def local_host(self) -> str:
        """Where a client on this machine finds the server."""
        if self.ip.is_unspecified:
            return LOOPBACK if self.ip.version == 4 else "::1"
        return self.host

    @property
    def url(self) -> str:
        return f"http://{_bracketed(self.local_host)}:{self.port}"

    def host_names(self) -> list[str]:
        """What clients may put in the Host header."""
        names = [self.host, str(self.ip)]
        if self.ip.is_unspecified:
            names += [socket.gethostname(), *_interface_addresses()]
        return [_bracketed(name) for name in dict.fromkeys(names)]


def _try_binding(ip: IPv4Address | IPv6Address, port: int) -> int:
    with socket.socket(socket.AF_INET if ip.version == 4 else socket.AF_INET6) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((str(ip), port))
        return int(probe.getsockname()[1])


def _interface_addresses() -> list[str]:
    return [
        entry.address.partition("%")[0]
        for entries in psutil.net_if_addrs().values()
        for entry in entries
        if entry.family in (socket.AF_INET, socket.AF_INET6)
    ]


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host
