"""The worker's part: runs a job from its start to its end."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import InterfaceError, OperationalError, connection, transaction

from access.rights import actor_for_user
from core import actions
from core.actors import Actor, Door
from core.errors import DomainError, Forbidden, Unavailable
from core.outbound import Client, NoAnswer
from core.work import LeaseLost
from jobs import exporting, files, formats, redaction
from jobs.importing.loading import Loader
from jobs.importing.opening import open_source
from jobs.kinds import IMPORT_JOB
from jobs.leases import Lease
from jobs.requesting import is_remote, require_rights
from jobs.schemas import FAILED, SUCCEEDED
from jobs.scopes import SCOPES

# A file that kills every worker must not go on doing so.
MAX_ATTEMPTS = 3

logger = logging.getLogger(__name__)


def run(lease: Lease, local_file: Path | None = None) -> None:
    """A job that was interrupted starts again: an import finds what it had written unchanged."""
    with suppress(LeaseLost), TemporaryDirectory(prefix="trunkline-job-") as folder, lease.kept():
        try:
            if lease.run.attempts > MAX_ATTEMPTS or not (lease.run.user_id or local_file):
                raise Unavailable("the job was interrupted, and is not started again")
            work = _import if lease.kind is IMPORT_JOB else _export
            work(lease, _actor(lease), Path(folder), local_file)
        except DomainError as error:
            lease.end(status=FAILED, errorLog=error.message)
        except (OperationalError, InterfaceError) as error:
            if lease.is_lost:
                return
            if local_file:
                raise
            logger.warning("A job lost the database, and will start again: %s", error)
            connection.close()
            lease.give_back()
        except LeaseLost:
            raise
        except Exception as error:
            logger.exception("The job %s failed", lease.key.id)
            cause = error.strerror if isinstance(error, OSError) else None
            lease.end(status=FAILED, errorLog=cause or "an internal error; the log has the cause")


def _actor(lease: Lease) -> Actor:
    """With the rights that the job's creator has now, by the token that asked."""
    if lease.run.user_id is None:
        return Actor(lease.job["requestedBy"], Door.IMPORT, None)
    if not (user := User.objects.filter(pk=lease.run.user_id).first()):
        raise Forbidden("the job's creator no longer exists")
    actor = actor_for_user(user, Door.IMPORT, claims=lease.run.claims)
    require_rights(lease.kind, SCOPES[lease.job["scope"]], actor)
    return actor


def _import(lease: Lease, actor: Actor, folder: Path, local_file: Path | None) -> None:
    job, path = lease.job, local_file or _content(lease, folder)
    if path.stat().st_size > settings.MAX_IMPORT_BYTES:
        raise files.too_large()
    scope = SCOPES[job["scope"]]
    subject = scope.subject(job.get("path", ""))
    kinds = scope.kinds if subject.root else subject.kinds
    source = open_source(path, kinds, job, actor)

    def report(fraction: float, counts: Mapping[str, int]) -> None:
        lease.check()
        lease.report(fraction, dict(counts))

    with Loader(source, job, actor, folder, report) as loader:
        if job["dryRun"]:
            with actions.preview():
                loader.load()
            _end_import(lease, loader, folder)
            return
        is_whole = job["onError"] == "abort"
        with transaction.atomic() if is_whole else nullcontext():
            loader.load()
            if is_written := not loader.report.has_failed:
                _end_import(lease, loader, folder)
            elif is_whole:
                transaction.set_rollback(True)
        if not is_written:
            _end_import(lease, loader, folder)
        loader.refresh_statistics(is_written)


def _end_import(lease: Lease, loader: Loader, folder: Path) -> None:
    report, stem = loader.report, Path(lease.job["name"]).stem
    refused = loader.written_refusals(folder)
    attached = {
        files.LOG: (report.written_log(), f"{stem}-log.csv"),
        files.REFUSED: (refused, f"{stem}-refused{refused.suffix if refused else ''}"),
    }
    lease.end(
        attached,
        status=FAILED if report.has_failed else SUCCEEDED,
        progress=100,
        contentType=loader.source.format.media_type,
        **report.outcome(),
    )


def _content(lease: Lease, folder: Path) -> Path:
    if stored := lease.run.files.get(files.CONTENT):
        return files.on_disk(stored, folder)
    path = folder / files.CONTENT

    def receive(headers: Mapping[str, str], chunks: Iterator[bytes]) -> None:
        announced = headers.get("Content-Length", "")
        length = int(announced) if announced.isdecimal() and len(announced) < 30 else 0
        with path.open("wb") as file:
            while max(length, file.tell()) <= settings.MAX_IMPORT_BYTES:
                lease.report(0, {})
                if not file.write(next(chunks, b"")):
                    return
        raise files.too_large()

    _transfer(lease, "GET", receive=receive)
    lease.attach({files.CONTENT: (path, lease.job["name"])})
    return path


def _transfer(lease: Lease, method: str, content_type: str = "", **options: Any) -> None:
    """Does not quote the answer, which may come from a host that the job's reader cannot reach."""
    headers = lease.run.headers | ({"Content-Type": content_type} if content_type else {})
    seconds = settings.JOB_TRANSFER_SECONDS
    try:
        with Client() as client, lease.cancelling(client.cancel):
            reply = client.request(
                method,
                lease.job["url"],
                headers=headers,
                seconds=seconds,
                authentication=lease.run.authentication,
                **options,
            )
    except NoAnswer as error:
        raise Unavailable(str(error), "url") from None
    if not reply.is_success:
        has_credentials = lease.run.headers or lease.run.authentication
        advice = (
            "its credentials were refused" if has_credentials else "send credentials with the job"
        )
        hints = {3: "; redirects are not followed", 401: f"; {advice}"}
        hint = hints.get(reply.status) or hints.get(reply.status // 100, "")
        raise Unavailable(f"{method} was answered with {reply.status}{hint}", "url")


def _export(lease: Lease, actor: Actor, folder: Path, local_file: Path | None) -> None:
    job, path = lease.job, local_file or folder / files.CONTENT
    format = formats.chosen(job["contentType"], "")
    redaction.wait_for_redactions()
    count = exporting.export(job, format, path, actor, lease.run.base_url, lease.report)
    if not local_file:
        name = job["name"] if Path(job["name"]).suffix else job["name"] + format.suffixes[0]
        lease.attach({files.CONTENT: (path, name)})
    if is_remote(job["url"]):
        with path.open("rb") as file:
            _transfer(lease, "PUT", format.media_type, body=file if file.peek() else b"")
    lease.end(status=SUCCEEDED, progress=100, counts={"exported": count})
