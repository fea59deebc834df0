"""A certificate authority that exists only in a test."""

import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

PEM = serialization.Encoding.PEM
LOOPBACK_NAMES = (x509.DNSName("localhost"), x509.IPAddress(ip_address("127.0.0.1")))


def key_as_pem(key, passphrase=None):
    encryption = (
        serialization.BestAvailableEncryption(passphrase)
        if passphrase
        else serialization.NoEncryption()
    )
    return key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, encryption).decode()


def new_key():
    return ec.generate_private_key(ec.SECP256R1())


class Authority:
    def __init__(self, name):
        self.name, self.key = x509.Name.from_rfc4514_string(f"CN={name}"), new_key()
        usage = x509.KeyUsage(*[False] * 5, True, True, False, False)
        self.pem = self._sign(self.name, self.key, 30, x509.BasicConstraints(True, None), usage)

    def _sign(self, subject, key, days, *extensions):
        now = datetime.now(UTC)
        builder = x509.CertificateBuilder(
            self.name,
            subject,
            key.public_key(),
            x509.random_serial_number(),
            now - timedelta(days=30),
            now + timedelta(days=days),
        )
        for each in (
            *extensions,
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(self.key.public_key()),
        ):
            builder = builder.add_extension(each, isinstance(each, x509.BasicConstraints))
        return builder.sign(self.key, hashes.SHA256()).public_bytes(PEM).decode()

    def issue(self, name="trunkline", days=30, key=None, hosts=LOOPBACK_NAMES):
        """`certificate` and `key`, good for a client and for a server on loopback."""
        key, subject = key or new_key(), x509.Name.from_rfc4514_string(f"CN={name}")
        certificate = self._sign(subject, key, days, x509.SubjectAlternativeName(hosts))
        return {"certificate": certificate, "key": key_as_pem(key)}

    def client(self, name="trunkline", **options):
        """The `tls` of an `authentication`, for a server of this authority."""
        return self.issue(name, **options) | {"ca": self.pem}

    def server_file(self, folder):
        file = folder / "server.pem"
        file.write_text("".join(self.issue("server").values()))
        return file

    def server_context(self, folder):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.server_file(folder))
        context.load_verify_locations(cadata=self.pem)
        context.verify_mode = ssl.CERT_REQUIRED
        return context
