"""The encryption keys, the private CAs, the allow-lists and the outbound proxy."""

import socket
from pathlib import Path

from cryptography import x509
from django.conf import settings
from django.utils import timezone

from core import encryption
from core.diagnosis import Diagnosis, Verdict
from core.outbound.addresses import HOST_NAME, is_name_entry
from core.outbound.proxy import proxy_address
from core.outbound.tls import own_authority_files
from operations import keys

KEYS, AUTHORITIES, PROXY = "Encryption keys", "Private CA", "Outbound proxy"
ALLOW_LISTS = "Allow-lists"
NOTICE_DAYS = 14
SECONDS = 5


def of_keys() -> list[Diagnosis]:
    if lost := keys.lost_keys():
        finding = f"Stored data needs the key whose fingerprint is {' and '.join(lost)}."
        remedy = f"Add that key to {encryption.VARIABLE}."
        return [Diagnosis(KEYS, Verdict.MISCONFIGURED, finding, remedy)]
    if warnings := keys.check_keys_are_set():
        return [Diagnosis(KEYS, Verdict.WARNING, each.msg, each.hint or "") for each in warnings]
    first = encryption.key_ring()[0].fingerprint
    if others := sum(count for key, count in keys.usage().items() if key != first):
        finding = f"Some stored values ({others:,}) are in clear or under an older key."
        return [Diagnosis(KEYS, Verdict.WARNING, finding, "Run the command rotate_keys.")]
    return [Diagnosis(KEYS, Verdict.OK, f"All that is secret is encrypted with the key {first}.")]


def of_authorities() -> list[Diagnosis]:
    if not (path := settings.OUTBOUND_CA):
        return []
    held = [each for file in own_authority_files() for each in _certificates_in(file)]
    now, remedy = timezone.now(), "Put the CA's new certificate in TRUNKLINE_OUTBOUND_CA."
    last = max((each.not_valid_after_utc for each in held), default=None)
    if last and last < now:
        finding = f"Every certificate in {path} has expired, the last on {last:%Y-%m-%d}."
        return [Diagnosis(AUTHORITIES, Verdict.MISCONFIGURED, finding, remedy)]
    if last and (last - now).days < NOTICE_DAYS:
        finding = f"The last certificate in {path} expires on {last:%Y-%m-%d}."
        return [Diagnosis(AUTHORITIES, Verdict.WARNING, finding, remedy)]
    return [Diagnosis(AUTHORITIES, Verdict.OK, f"The certificates in {path} are trusted.")]


def _certificates_in(file: Path) -> list[x509.Certificate]:
    try:
        return x509.load_pem_x509_certificates(file.read_bytes())
    except ValueError:
        # OpenSSL has taken the file, and reads more forms than this library.
        return []


def of_allow_lists() -> list[Diagnosis]:
    """Names an entry by its place, since a URL put there by mistake may hold a password."""
    found = []
    for name in ("OUTBOUND_ALLOW", "TARGET_ALLOW"):
        places = [
            str(place)
            for place, entry in enumerate(getattr(settings, name), 1)
            if is_name_entry(entry) and not HOST_NAME.fullmatch(entry.lower().removeprefix("*."))
        ]
        if places:
            entries = f"{'entries' if places[1:] else 'entry'} {', '.join(places)}"
            finding = f"In TRUNKLINE_{name}, {entries} can match no host."
            remedy = "Write host names, addresses or ranges, with no scheme or port."
            found.append(Diagnosis(ALLOW_LISTS, Verdict.WARNING, finding, remedy))
    return found


def of_proxy() -> list[Diagnosis]:
    """A proxy judges its password only with a destination, so the peers' checks try that."""
    if not settings.OUTBOUND_PROXY:
        return []
    host, port = proxy_address()
    try:
        socket.create_connection((host, port), SECONDS).close()
    except OSError as error:
        finding = f"Cannot connect to {host}:{port}: {error.strerror or 'timed out'}."
        remedy = "Start it, or correct TRUNKLINE_OUTBOUND_PROXY."
        return [Diagnosis(PROXY, Verdict.UNREACHABLE, finding, remedy)]
    return [Diagnosis(PROXY, Verdict.OK, f"{host}:{port} takes connections.")]
