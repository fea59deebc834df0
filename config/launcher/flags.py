"""The flags that several of the launcher's commands share."""

import argparse
import os
from collections.abc import Callable

from config.launcher.commands import program_name
from config.launcher.network import LOOPBACK

# Each has a pool of database connections.
MAX_WEB_WORKERS = 32


def parser(command: str, description: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        prog=f"{program_name()} {command}",
        description=description,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )


def add_web_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default=LOOPBACK, help="the address to listen on")
    parser.add_argument("--port", type=_between(0, 65535), default=8000, help="0 for any free one")
    parser.add_argument(
        "--workers",
        type=_between(1, MAX_WEB_WORKERS),
        default=min(os.cpu_count() or 1, 4),
        help="the number of web processes",
    )


def _between(lowest: int, highest: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not lowest <= int(text) <= highest:
            raise argparse.ArgumentTypeError(f"must be a number from {lowest} to {highest}")
        return int(text)

    return parse
