"""The credentials that a user gives for an address, and the forms in which they are stored."""

from typing import Any
from urllib.parse import unquote, urlsplit

from typing_extensions import TypedDict

from core.documents import Document, quote
from core.documents.shapes import Shape, open_document
from core.errors import Fault, Invalid
from core.outbound.addresses import check_headers
from core.outbound.authentication import check_tls_is_used, read_oauth2, read_tls
from core.outbound.headers import basic, bearer


@open_document
class Credentials(TypedDict, total=False):
    """Those that are fixed headers."""

    token: str
    username: str
    password: str
    headers: dict[str, str]


CREDENTIALS = Shape(Credentials)
READERS = {"oauth2": read_oauth2, "tls": read_tls}


def read_credentials(url: str, given: Any) -> tuple[str, dict[str, str], Document]:
    """The URL without credentials, the headers and the `authentication`. Quotes no value."""
    given = {} if given in (None, "") else given
    if not isinstance(given, dict):
        raise Invalid("must be an object", "credentials")
    if unknown := given.keys() - {*CREDENTIALS.names, *READERS}:
        forms = "token, username and password, headers, oauth2 or tls"
        raise Invalid(f"has no {quote(min(unknown))}; send {forms}", "credentials")
    url, headers = without_credentials(url, _fixed(given))
    authentication = {name: _part(name, given) for name in READERS if given.get(name) is not None}
    check_one_authorization(headers, authentication, "credentials")
    check_tls_is_used(authentication, url, "credentials.tls")
    return url, headers, authentication


def check_one_authorization(headers: dict[str, str], authentication: Document, name: str) -> None:
    if "oauth2" in authentication and "authorization" in map(str.lower, headers):
        cause = "OAuth2 cannot be used with a token, a password or an Authorization header"
        raise Invalid(cause, name)


def _fixed(given: Document) -> Document:
    try:
        return CREDENTIALS.validate({n: value for n, value in given.items() if n not in READERS})
    except Invalid as error:
        raise _under("credentials", error) from None


def _part(name: str, given: Document) -> Document:
    try:
        return READERS[name](given[name])
    except Invalid as error:
        raise _under(f"credentials.{name}", error) from None


def _under(path: str, error: Invalid) -> Invalid:
    """A Shape's cause ends with the value that it refuses, which here may be a secret."""
    return Invalid(
        faults=[
            Fault(fault.cause.partition(", not ")[0], f"{path}.{fault.path}".rstrip("."))
            for fault in error.faults
        ]
    )


def without_credentials(url: str, credentials: Document) -> tuple[str, dict[str, str]]:
    """The URL and the headers, also for credentials that were written into the URL."""
    if unknown := credentials.keys() - Credentials.__annotations__.keys():
        cause = f"has no {quote(min(unknown))}; send token, username and password, or headers"
        raise Invalid(cause, "credentials")
    parts = urlsplit(url)
    if parts.username is not None:
        url = url.replace(parts.netloc, parts.netloc.rpartition("@")[2], 1)
        in_url = {"username": unquote(parts.username), "password": unquote(parts.password or "")}
        credentials = in_url | credentials
    headers = dict(credentials.get("headers", {}))
    if "token" in credentials:
        headers["Authorization"] = bearer(credentials["token"])
    elif credentials.keys() & {"username", "password"}:
        username, password = credentials.get("username", ""), credentials.get("password", "")
        headers["Authorization"] = basic(username, password)
    check_headers(headers, "credentials")
    return url, headers
