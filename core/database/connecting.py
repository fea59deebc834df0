"""What a failure to connect means. libpq gives it no code, so its words have to tell."""

import re
from typing import Any

import psycopg

from core.database.failures import Silent
from core.diagnosis import Diagnosis, Verdict

NAME = "PostgreSQL"
URL = "TRUNKLINE_DATABASE_URL"
ENCODE = "In a password, write @ / ? # % as %40 %2F %3F %23 %25."

MISCONFIGURATIONS = {
    r"does not match host name": f"In {URL}, name the host as its certificate does.",
    r"certificate verify failed|root certificate": (
        "Set TRUNKLINE_OUTBOUND_CA, or sslrootcert in the URL, to the file of the authority that"
        " signed the server's certificate, and check that the certificate has not expired."
    ),
    r"server does not support SSL": f"Turn TLS on in the server, or change sslmode in {URL}.",
    r"(valid|client) certificate|certificate (authentication|required)|private key| alert ": (
        f"Check sslcert and sslkey in {URL}, and which TLS versions and authorities the server"
        " accepts."
    ),
    r"pg_hba\.conf|SSL required": (
        f"Allow this host and role in the server's pg_hba.conf. If that demands TLS, set sslmode"
        f" in {URL}."
    ),
    r"authentication failed|no password supplied|no such user|role .* (does not exist|log in)": (
        f"Correct the user or the password in {URL}. {ENCODE}"
    ),
    r"database .* does not exist": (
        f"Correct the name in {URL}, or create the database:"
        " CREATE DATABASE {dbname} OWNER {user} ENCODING 'UTF8' TEMPLATE template0."
    ),
    r"no such database": f"Correct the name in {URL}, or add it to PgBouncer's [databases].",
    r"permission denied for database": "Run GRANT CONNECT ON DATABASE {dbname} TO {user}.",
    r"unsupported startup parameter": (
        f"PgBouncer does not pass that on. Take it out of {URL} and PGOPTIONS, and give the role"
        " the setting instead, with ALTER ROLE {user} SET."
    ),
    r"invalid .*value|could not match \d+|unrecognized configuration parameter": f"Correct {URL}.",
}
OUTAGES = {
    r"session is read-only|hot standby mode": f"Promote a standby, or name the primary in {URL}.",
    r"too many (clients|connections)|slots are reserved|no more connections": (
        "Allow more connections, or lower TRUNKLINE_DATABASE_POOL."
    ),
    r"system is (starting|shutting|in recovery|not yet)": "Wait until it is up.",
    r"": f"Check that it runs, the host and port in {URL}, and any firewall on the way.",
}
NO_ROOM = (
    "If a pooler such as PgBouncer is in between, check that it reaches the server and that its"
    " pool_size is not used up."
)


def diagnose_failure(error: psycopg.Error, parameters: dict[str, Any]) -> Diagnosis:
    if _has_misplaced_password(parameters):
        finding = f"The host or the port in {URL} cannot be right."
        return Diagnosis(NAME, Verdict.MISCONFIGURED, finding, f"Correct it. {ENCODE}")
    if "@" in parameters.get("dbname", ""):
        # It can be a true name, so the database may only be away.
        finding = f"Cannot reach the database of {URL}, whose name has an @."
        return Diagnosis(NAME, Verdict.UNREACHABLE, finding, f"{OUTAGES['']} {ENCODE}")
    told = _in_one_line(error)
    finding = f"Cannot reach the database of {URL}: {told}."
    if isinstance(error, Silent):
        return Diagnosis(NAME, Verdict.UNREACHABLE, finding, NO_ROOM)
    verdict, remedy = next(
        (verdict, remedy)
        for verdict, remedies in (
            (Verdict.MISCONFIGURED, MISCONFIGURATIONS),
            (Verdict.UNREACHABLE, OUTAGES),
        )
        for words, remedy in remedies.items()
        if re.search(words, told)
    )
    names = {name: _quoted(parameters.get(name, name.upper())) for name in ("dbname", "user")}
    return Diagnosis(NAME, verdict, finding, remedy.format(**names))


def _has_misplaced_password(parameters: dict[str, Any]) -> bool:
    """A bare @ or / ends the password early, and libpq's message would quote the rest of it."""
    hosts = str(parameters.get("host", "")).split(",")
    return any("@" in host[1:] and not host.startswith("/") for host in hosts) or not re.fullmatch(
        r"[\d,]*", str(parameters.get("port", ""))
    )


def _in_one_line(error: psycopg.Error) -> str:
    """Each attempt once: psycopg repeats the last, and libpq tries with and without TLS."""
    text = str(error).rpartition("All failures were:")[2]
    text = re.sub(r"(?m)^- host: '(.*?)', port: '(.*?)', hostaddr: \S+ ", r"\1:\2: ", text)
    text = re.sub(r"connection (failed|is bad): |(FATAL|ERROR):\s+|\n\tIs the server .*", "", text)
    lines = (" ".join(line.split()).rstrip(".") for line in text.splitlines())
    return "; ".join(dict.fromkeys(line for line in lines if line))


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"[a-z_]\w*", name) else '"' + name.replace('"', '""') + '"'
