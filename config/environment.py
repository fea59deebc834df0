"""Reads the TRUNKLINE_* environment variables. A bad value is refused by its variable's name."""

import json
import os
import re
import ssl
import sys
from contextlib import suppress
from importlib.util import find_spec
from ipaddress import ip_network
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import platformdirs
from django.core.exceptions import ImproperlyConfigured
from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict

from config.broker.address import BadUrl, read_url

PROJECT_ROOT = Path(__file__).resolve().parent.parent
IS_CHECKOUT = (PROJECT_ROOT / "manage.py").exists() and (PROJECT_ROOT / "run").exists()

YES = ("1", "true", "yes", "on")
NO = ("0", "false", "no", "off")
HOST_NAME = r"[A-Za-z0-9_-]{1,63}(\.[A-Za-z0-9_-]{1,63})*"
HASHED_CERTIFICATE = r"[0-9a-f]{8}\.\d+"
# It stands in for the classes of django-storages, which hold a whole file in memory.
OWN_S3_STORAGE = "jobs.s3.S3Storage"
S3_STORAGES = (
    OWN_S3_STORAGE,
    "storages.backends.s3.S3Storage",
    "storages.backends.s3boto3.S3Boto3Storage",
)
CONNECTION_KEYS = {
    "NAME": "dbname",
    "USER": "user",
    "PASSWORD": "password",
    "HOST": "host",
    "PORT": "port",
}


class BadVariable(ImproperlyConfigured):
    def __init__(self, name: str, expected: str) -> None:
        super().__init__(f"TRUNKLINE_{name} must be {expected}.")


def text(name: str, default: str = "") -> str:
    return os.environ.get(f"TRUNKLINE_{name}", "").strip() or default


def integer(name: str, default: int, minimum: int = 0) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or int(value) < minimum:
        raise BadVariable(name, f"a whole number, {minimum} or more, not {value!r}")
    return int(value)


def flag(name: str, default: bool = False) -> bool:
    value = text(name, str(default))
    if value.lower() not in YES + NO:
        raise BadVariable(name, f"true or false, not {value!r}")
    return value.lower() in YES


def choice(name: str, choices: tuple[str, ...]) -> str:
    """The first is the default."""
    if (value := text(name, choices[0]).lower()) not in choices:
        raise BadVariable(name, f"one of {', '.join(sorted(choices))}, not {value!r}")
    return value


def log_format() -> str:
    return choice("LOG_FORMAT", ("text", "json") if sys.stderr.isatty() else ("json", "text"))


def words(name: str) -> list[str]:
    return text(name).replace(",", " ").split()


def hosts(name: str) -> list[str]:
    for word in words(name):
        try:
            ip_network(word, strict=False)
        except ValueError:
            if not re.fullmatch(rf"(\*\.)?{HOST_NAME}", word):
                expected = "host names (*.corp.example too), addresses or ranges"
                raise BadVariable(name, f"{expected}, not {word!r}") from None
    return words(name)


def pairs(name: str) -> list[tuple[str, str]]:
    found = [part.rpartition("=") for part in text(name).split(",") if part.strip()]
    if not all(left.strip() and right.strip() for left, _, right in found):
        raise BadVariable(name, "like theirs=ours,theirs=ours")
    return [(left.strip(), right.strip()) for left, _, right in found]


def json_object(name: str) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(value := json.loads(text(name, "{}")), dict):
            return value
    raise BadVariable(name, "a JSON object")


def export(**values: str) -> None:
    """Sets variables for this process's settings and for the processes that it starts."""
    os.environ.update({f"TRUNKLINE_{name}": value for name, value in values.items()})


def data_dir() -> Path:
    if chosen := text("DATA_DIR"):
        return Path(chosen).expanduser().resolve()
    return PROJECT_ROOT / ".data" if IS_CHECKOUT else platformdirs.user_data_path("trunkline")


def worker_threads(queue: str) -> int:
    variable, default = ("JOB_THREADS", 2) if queue == "jobs" else ("TASK_THREADS", 32)
    return integer(variable, default, minimum=1)


def secret_key() -> str:
    return text("SECRET_KEY")


def encryption_keys() -> list[str]:
    for number, key in enumerate(keys := words("ENCRYPTION_KEYS"), 1):
        if not re.fullmatch(r"[A-Za-z0-9+/_-]{43}=", key):
            made = "as `openssl rand -base64 32` makes them"
            raise BadVariable(
                "ENCRYPTION_KEYS", f"keys of 32 bytes {made}, which key {number} is not"
            )
    return keys


def broker_url() -> str:
    if url := text("BROKER_URL"):
        try:
            read_url(url)
        except BadUrl as cause:
            raise BadVariable(
                "BROKER_URL", f"like redis://:password@host:6379/0, but {cause}"
            ) from None
    return url


def public_url() -> str:
    url = text("PUBLIC_URL").rstrip("/")
    with suppress(ValueError):
        parts = urlsplit(url)
        is_whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        is_path = url == parts.path and url.startswith("/")
        if not url or ((is_whole or is_path) and not re.search(r"[?#\s]", url)):
            return url
    raise BadVariable("PUBLIC_URL", "like https://oss.example or https://oss.example:8443/tmf")


def authorities() -> str:
    """The absolute path of a PEM file, or of a folder in which OpenSSL finds CAs by their hash."""
    if not (given := text("OUTBOUND_CA")):
        return ""
    path = Path(given).absolute()
    if cause := _fault_of_authorities(path):
        raise BadVariable("OUTBOUND_CA", f"a PEM file of certificates, but {path} {cause}")
    return str(path)


def _fault_of_authorities(path: Path) -> str:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if path.is_dir():
            if any(re.fullmatch(HASHED_CERTIFICATE, each.name) for each in path.iterdir()):
                return ""
            return "is a folder in which `openssl rehash` has linked no certificate"
        context.load_verify_locations(path)
    except ssl.SSLError:
        return "holds none, or a damaged one"
    except OSError as error:
        return f"cannot be read: {error.strerror}"
    return "" if context.cert_store_stats()["x509"] else "holds none"


def file_storage() -> str:
    name = text("FILE_STORAGE", "django.core.files.storage.FileSystemStorage")
    if name not in S3_STORAGES:
        return name
    if not (find_spec("storages") and find_spec("boto3")):
        cause = "S3 needs the extra trunkline[s3]"
        raise BadVariable("FILE_STORAGE", f"a storage that is installed, but {cause}")
    return OWN_S3_STORAGE


def proxy_url() -> str:
    if (url := text("OUTBOUND_PROXY")) and (cause := _fault_of_proxy(url)):
        raise BadVariable("OUTBOUND_PROXY", f"like http://user:password@host:3128, but {cause}")
    return url


def _fault_of_proxy(url: str) -> str:
    """Quotes nothing of the value, which may hold a password."""
    if not url.lower().startswith("http://"):
        return "it does not start with http://"
    if re.search(r"[/?#\s]", url[len("http://") :].removesuffix("/")):
        return "it has a path or a space; in a password, write / ? # as %2F %3F %23"
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
    except ValueError:
        return "its host or port cannot be read"
    if not (":" in host or re.fullmatch(rf"{HOST_NAME}\.?", host)):
        return "it has no usable host"
    return "" if port else "it has no port"


def database() -> dict[str, Any]:
    """Django's settings for the database; with no URL, those of its stand-in for none."""
    if not (url := text("DATABASE_URL")):
        return {"ENGINE": "django.db.backends.dummy"}
    refusal = BadVariable("DATABASE_URL", "like postgresql://user:password@host:5432/database")
    try:
        options = {"connect_timeout": 10, **conninfo_to_dict(url)}
    except ProgrammingError:
        raise refusal from None
    if not options.get("dbname"):
        raise refusal
    named = {key: options.pop(name, "") for key, name in CONNECTION_KEYS.items()}
    return {**named, "OPTIONS": options}
