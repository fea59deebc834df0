"""Turns whatever went wrong into the contracts' Error."""

import logging
from typing import Any

from django.core.exceptions import (
    DisallowedHost,
    RequestDataTooBig,
    TooManyFieldsSent,
    TooManyFilesSent,
)
from django.db import DatabaseError, InterfaceError, OperationalError
from django.http import HttpResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from psycopg.errors import InvalidRegularExpression, QueryCanceled, UntranslatableCharacter
from rest_framework import exceptions

from core import errors
from core.api.framing import CutOff
from core.api.rendering import JSON
from core.database.failures import is_read_only
from core.database.timeouts import is_lock_timeout, refusal_for_lock
from core.documents import UNSTORABLE_CHARACTER, Document, encode, too_large
from core.errors import DomainError

CHALLENGE = 'Bearer realm="Trunkline", Basic realm="Trunkline"'
logger = logging.getLogger(__name__)


def error_document(error: DomainError, *, numeric: bool = False) -> Document:
    """R18.5 has `code` and `status` as integers; later editions have them as text."""
    spelled: Any = int if numeric else str
    return {
        "@type": "Error",
        "code": spelled(error.code),
        "status": spelled(error.status),
        "reason": error.reason,
        "message": UNSTORABLE_CHARACTER.sub("\ufffd", error.message),
    }


def related(href: str) -> str:
    """The value of a Link header."""
    return f'<{href}>; rel="related"'


def error_response(error: DomainError, *, numeric: bool = False) -> HttpResponse:
    body = encode(error_document(error, numeric=numeric))
    response = HttpResponse(body, status=error.status, content_type=JSON)
    if error.related:
        response["Link"] = related(error.related)
    if error.status == 401:
        response["WWW-Authenticate"] = CHALLENGE
    if error.status in (429, 503):
        response["Retry-After"] = str(error.retry_after)
    return response


def as_domain_error(error: BaseException) -> DomainError | None:
    """None for a fault of our own."""
    match error:
        case DomainError():
            return error
        case exceptions.NotAuthenticated():
            return errors.Unauthenticated("send a token as Authorization: Bearer TOKEN")
        case exceptions.PermissionDenied():
            return errors.Forbidden(str(error.detail))
        case exceptions.MethodNotAllowed():
            return errors.MethodNotAllowed(str(error.detail))
        case RequestDataTooBig():
            return too_large("the body")
        case MultiPartParserError() | TooManyFieldsSent() | TooManyFilesSent():
            return errors.Unreadable("the body is not a readable multipart form")
        case UnreadablePostError() | CutOff():
            return errors.Unreadable("the body ended early")
        case DisallowedHost():
            return errors.Unreadable("the Host is not one of TRUNKLINE_ALLOWED_HOSTS")
        case DatabaseError() | InterfaceError():
            return _from_database(error)
    return None


def _from_database(error: Exception) -> DomainError | None:
    if isinstance(error.__cause__, InvalidRegularExpression):
        return errors.BadQuery(f"the filter has an {error.__cause__.diag.message_primary}")
    if is_lock_timeout(error):
        return refusal_for_lock()
    if isinstance(error.__cause__, QueryCanceled):
        return errors.TimedOut("narrow the filter, or raise TRUNKLINE_QUERY_TIMEOUT_MS")
    if isinstance(error.__cause__, UntranslatableCharacter) and "encoding" in str(error):
        return errors.Invalid("a text has a character that the database's encoding lacks")
    if is_read_only(error):
        logger.warning("The database is read-only")
        return errors.Unavailable("the database is read-only, as during a failover; try again")
    if isinstance(error, OperationalError | InterfaceError):
        logger.warning("The database did not answer: %s", error)
        return errors.Unavailable("the database did not answer; try again")
    return None
