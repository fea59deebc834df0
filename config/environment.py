"""Reads the TRUNKLINE_* environment variables."""

import os
from typing import Any

from psycopg.conninfo import conninfo_to_dict


def text(name: str, default: str = "") -> str:
    return os.environ.get(f"TRUNKLINE_{name}", "").strip() or default


def integer(name: str, default: int) -> int:
    return int(text(name, str(default)))


def flag(name: str, default: bool = False) -> bool:
    return text(name, str(default)).lower() in ("1", "true", "yes", "on")


def words(name: str) -> list[str]:
    return text(name).replace(",", " ").split()


def secret_key() -> str:
    return text("SECRET_KEY")


def broker_url() -> str:
    return text("BROKER_URL")


def database() -> dict[str, Any]:
    options = conninfo_to_dict(text("DATABASE_URL"))
    keys = {"NAME": "dbname", "USER": "user", "PASSWORD": "password", "HOST": "host", "PORT": "port"}
    return {**{key: options.pop(name, "") for key, name in keys.items()}, "OPTIONS": options}
