"""The CAs for librdkafka, which forgets the system's as soon as it is given any."""

import re
import ssl
from pathlib import Path

import certifi

from core.outbound.tls import own_authority_files

CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.DOTALL)


def system_and_own() -> str:
    """As PEM text."""
    paths = ssl.get_default_verify_paths()
    files = [Path(paths.cafile)] if paths.cafile else []
    files += Path(paths.capath).glob("*.[0-9]") if paths.capath else []
    system = _certificates_in(files) or _certificates_in([Path(certifi.where())])
    return "\n".join(dict.fromkeys([*system, *_certificates_in(own_authority_files())]))


def _certificates_in(files: list[Path]) -> list[str]:
    texts = (file.read_text("ascii", "ignore") for file in files if file.is_file())
    return [each for text in texts for each in CERTIFICATE.findall(text)]
