"""Takes a request for a job, at any door."""

import re
from pathlib import PurePosixPath
from typing import IO, Any
from urllib.parse import unquote, urlsplit

from django.db import transaction
from django.db.models.functions import Now

from catalog.kinds import SPECIFICATION
from core import actions, reading
from core.actors import Actor, Grant, Right
from core.actors.views import is_owner, owned_by
from core.documents import UNSTORABLE_CHARACTER, Document, dates, quote
from core.documents.keys import Key
from core.errors import BadQuery, Busy, Forbidden, Invalid
from core.kinds import Kind
from core.models import Entity
from core.outbound.addresses import host_of
from core.outbound.credentials import read_credentials
from core.telemetry import tracing
from jobs import exporting, files, formats, secrets
from jobs.formats.text import check_encoding
from jobs.kinds import EXPORT_JOB, IMPORT_JOB
from jobs.models import Run
from jobs.schemas import FAILED, NOT_STARTED, SUCCEEDED
from jobs.scopes import SCOPES, Scope
from jobs.work import RUNS

# What a job says of its own course. A client may send them, as the standard's samples do.
OUTCOME = ("completionDate", "errorLog", "progress", "counts", "problem", "sample")
FILE_NAME = re.compile(r"[^/\\:\x00-\x1f]{1,200}")


@transaction.atomic
def request(
    kind: Kind,
    scope: Scope,
    sent: Any,
    *,
    actor: Actor,
    base_url: str,
    upload: IO[bytes] | None = None,
    is_local: bool = False,
) -> Entity:
    """A local job is run by its caller, on a file that `url` only names."""
    require_rights(kind, scope, actor)
    if not isinstance(sent, dict):
        raise Invalid(f"a job is a JSON object, not {quote(sent)}")
    own = (*OUTCOME, "id", "status", "creationDate", "credentials")
    document = kind.shape.validate({name: v for name, v in sent.items() if name not in own})
    if not document.get("url"):
        raise Invalid("is mandatory", "url")
    headers: dict[str, str] = {}
    authentication: Document = {}
    if is_remote(document["url"]) or (kind is IMPORT_JOB and not (upload or is_local)):
        host_of(document["url"], "url")
        document["url"], headers, authentication = read_credentials(
            document["url"], sent.get("credentials") or {}
        )
    elif not FILE_NAME.fullmatch(document["url"]):
        raise Invalid("must be an http or https URL, or a file name without a path", "url")
    _settle_options(kind, document, actor)
    now = dates.write(dates.now())
    document |= {
        "name": file_name(document["url"]) or "export",
        "scope": scope.name,
        **owned_by(actor),
        "creationDate": now,
        "status": NOT_STARTED,
    }
    if cause := _why_it_cannot_run(kind, scope, document):
        document |= {"status": FAILED, "errorLog": cause, "completionDate": now}
    [job] = actions.create(kind, [document], actor=actor.unrestricted())
    Run.objects.create(
        job_id=job.public_id,
        kind=kind.name,
        user_id=actor.user_id,
        claims=actor.claims,
        request_id=tracing.request_id(),
        base_url=base_url,
        headers={} if cause else headers,
        authentication={} if cause else authentication,
        due_at=None if cause or is_local else Now(),
        files={files.CONTENT: files.store(upload, document["name"])} if upload else {},
    )
    if not (cause or is_local):
        RUNS.wake(job.public_id)
    return job


def may_request(kind: Kind, scope: Scope, actor: Actor) -> bool:
    rights = (Right.ADD, Right.CHANGE) if kind is IMPORT_JOB else (Right.VIEW,)
    has_rows = any(actor.may(right, each) for right in rights for each in scope.kinds)
    return has_rows and actor.may(Right.ADD, kind)


def require_rights(kind: Kind, scope: Scope, actor: Actor) -> None:
    if not may_request(kind, scope, actor):
        raise Forbidden(f"your roles do not allow you to {kind.name.removesuffix('Job')} here")


def is_remote(url: str) -> bool:
    return url.lower().startswith(("http://", "https://"))


def file_name(url: str) -> str:
    name = PurePosixPath(unquote(urlsplit(url).path)).name if is_remote(url) else url
    return re.sub(r"[\x00-\x1f]", "", UNSTORABLE_CHARACTER.sub("", name))[-200:]


def name_for_upload(name: str) -> str:
    return re.sub(r"[/\\:]", "_", file_name(name.replace(":", "_"))) or "upload"


def _settle_options(kind: Kind, document: Document, actor: Actor) -> None:
    if kind is EXPORT_JOB:
        chosen = formats.chosen(document.get("contentType", ""), file_name(document["url"]))
        document["contentType"] = chosen.media_type
        if document.get("includeSecrets"):
            secrets.require_reveal(actor)
        return
    if document.get("encoding"):
        check_encoding(document["encoding"])
    # Whoever may change every specification could turn its checks off there as well.
    is_free = Grant() in actor.grants_of(Right.CHANGE, SPECIFICATION)
    if document.get("enforcement") == "warn" and not is_free:
        raise Forbidden("needs the right to change specifications", "enforcement")


def _why_it_cannot_run(kind: Kind, scope: Scope, document: Document) -> str:
    """The standard's own samples have such a `path` and `query`, and are answered with 201."""
    try:
        scope.subject(document.get("path", ""))
        if kind is EXPORT_JOB:
            exporting.read_filter(document.get("query", ""))
    except (Invalid, BadQuery) as error:
        return error.message
    return ""


@transaction.atomic
def confirm(key: Key, changes: Document, *, actor: Actor) -> None:
    """Runs an import that has ended once more, on the same file, with changed options."""
    run = Run.objects.select_for_update().filter(pk=key.id, user_id=actor.user_id).first()
    job = reading.get(IMPORT_JOB, key, actor=actor.unrestricted()) if run else None
    if not (run and job and is_owner(actor, job.document) and files.CONTENT in run.files):
        raise Forbidden("only whoever asked for an import can run it again")

    def restart(job: Document) -> Document:
        require_rights(IMPORT_JOB, SCOPES[job["scope"]], actor)
        if not (job["status"] == FAILED or (job["status"] == SUCCEEDED and job["dryRun"])):
            raise Busy("the import has already been started")
        job = {name: v for name, v in (job | changes).items() if name not in OUTCOME and v != ""}
        _settle_options(IMPORT_JOB, job, actor)
        return job | {"status": NOT_STARTED}

    actions.update(IMPORT_JOB, [actions.Edit(key, restart)], actor=actor.unrestricted())
    Run.objects.filter(pk=key.id).update(due_at=Now(), attempts=0, claims=actor.claims)
    RUNS.wake(key.id)
