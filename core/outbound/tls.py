"""TLS contexts from PEM texts, and what a TLS error means."""

import re
import secrets
import ssl
from collections.abc import Mapping
from pathlib import Path
from tempfile import NamedTemporaryFile

import certifi
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding
from django.conf import settings
from django.utils import timezone
from urllib3.util import create_urllib3_context

from core.authorities import files_at
from core.errors import Invalid

# In TLS 1.3 the client's half of the handshake ends before the server has judged its certificate,
# so these alerts come only after the request was written, to a server that never reads it.
HANDSHAKE_ALERT = re.compile(
    r"ALERT_(\w*CERTIFICATE\w*|UNKNOWN_CA|ACCESS_DENIED|DECRYPT_ERROR|HANDSHAKE_FAILURE)$"
)


def context_for(tls: Mapping[str, str], *, also_usual_authorities: bool) -> ssl.SSLContext:
    """A `ca` is trusted in place of the usual authorities, unless those are asked for too."""
    context = create_urllib3_context()
    if "ca" in tls:
        context.load_verify_locations(cadata=_pem(certificates_in(tls["ca"], "ca")).decode())
    if also_usual_authorities or "ca" not in tls:
        usual = Path(settings.OUTBOUND_CA or certifi.where())
        context.load_verify_locations(*((None, usual) if usual.is_dir() else (usual,)))
    if "certificate" in tls:
        _present(context, tls["certificate"], tls["key"])
    return context


def own_authority_files() -> list[Path]:
    return files_at(Path(settings.OUTBOUND_CA))


def _present(context: ssl.SSLContext, certificate: str, key: str) -> None:
    """`ssl` reads keys only from files. This one is encrypted, with a password that is not kept."""
    password = secrets.token_hex().encode()
    # OpenSSL checks the key against the certificate; the library's own check takes far longer.
    private = serialization.load_pem_private_key(
        key.encode(), None, unsafe_skip_rsa_key_validation=True
    )
    encrypted = private.private_bytes(
        Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(password),
    )
    with NamedTemporaryFile(prefix="trunkline-tls-", buffering=0) as file:
        file.write(_pem(certificates_in(certificate, "certificate")) + encrypted)
        context.load_cert_chain(file.name, password=password)


def _pem(certificates: list[x509.Certificate]) -> bytes:
    """Without whatever else was pasted with them, which may be a key."""
    return b"".join(each.public_bytes(Encoding.PEM) for each in certificates)


def certificates_in(text: str, name: str) -> list[x509.Certificate]:
    try:
        return x509.load_pem_x509_certificates(text.encode())
    except (ValueError, x509.InvalidVersion):
        raise Invalid("must be PEM text, from -----BEGIN CERTIFICATE----- on", name) from None


def check_client_certificate(certificate: str, key: str) -> None:
    """Raises Invalid with the path `certificate` or `key`."""
    own = certificates_in(certificate, "certificate")[0]
    if own.not_valid_after_utc < timezone.now():
        raise Invalid(f"expired on {own.not_valid_after_utc:%Y-%m-%d}", "certificate")
    try:
        public = serialization.load_pem_private_key(key.encode(), None).public_key()
        if public != own.public_key():
            raise Invalid(
                "does not belong to the certificate, which must be first in its chain", "key"
            )
        _present(create_urllib3_context(), certificate, key)
    except TypeError:
        raise Invalid("must not have a passphrase; `openssl pkey` removes it", "key") from None
    except ssl.SSLError as error:
        raise Invalid(f"cannot be used for TLS: {in_words(error)}", "certificate") from None
    except (ValueError, UnsupportedAlgorithm):
        raise Invalid("must be PEM text, from -----BEGIN PRIVATE KEY----- on", "key") from None


def tls_error_behind(error: BaseException | None) -> ssl.SSLError | None:
    """`requests` and urllib3 each wrap it in errors of their own."""
    while error is not None and not isinstance(error, ssl.SSLError):
        wrapped = (each for each in error.args if isinstance(each, BaseException))
        error = next(wrapped, error.__cause__)
    return error


def is_handshake_alert(error: ssl.SSLError) -> bool:
    return bool(HANDSHAKE_ALERT.search(getattr(error, "reason", None) or ""))


def in_words(error: ssl.SSLError) -> str:
    reason = (getattr(error, "reason", None) or "the connection broke").lower().replace("_", " ")
    detail = getattr(error, "verify_message", "")
    return f"{reason}: {detail}" if detail else reason
