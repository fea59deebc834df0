"""Removes the files and reports that hold what has become secret, or has been erased.

A file is removed whole, since an import's own file is only of use as it was sent.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import partial

from django.db import transaction
from django.db.models.functions import Now

from core.actions.redaction import redacting
from core.actors import Actor, system_actor
from core.api.idempotency import only_ids, rewrite_answers
from core.database.locks import lock
from core.documents import encode, quote
from core.documents.secrecy import Secrets
from core.errors import Busy
from core.kinds import KINDS
from hub.queue import forget_answers
from jobs import files
from jobs.kinds import EXPORT_JOB, IMPORT_JOB, QUOTING
from jobs.mentions import Mentions
from jobs.models import Job, Run
from jobs.schemas import ENDED

ERASED = "Its files and its report were removed, since they named a party that was erased."
CONCEALED = "Its file or its report was removed, since it held values that became secret."
LOCK = "redaction of jobs"
NAMING = ("name", "url")


def erase(mentions: Mentions, *, actor: Actor) -> int:
    """Gives the number of jobs that mentioned any of it."""
    _restart_exports()
    count = 0
    for job, run in _jobs():
        is_ended, names = job.status in ENDED, (*QUOTING, *NAMING)
        if not is_ended and run.kind == EXPORT_JOB.name:
            continue
        is_told = mentions.are_in_address(encode([job.document.get(name) for name in names]))
        if is_told or any(map(mentions.are_in_file, run.files.values())):
            if not is_ended:
                raise Busy(f"the import {quote(job.public_id)} names the party; let it end first")
            _clear(run, list(run.files), ERASED, actor, mentions)
            count += 1
    return count


def conceal(concealed: Mapping[str, Secrets]) -> None:
    """An import's own file stays, since only its sender gets it from now on."""
    mentions = Mentions({name for each in concealed.values() for name in each.names})
    _restart_exports()
    for job, run in _jobs(scope="service", status__in=ENDED):
        part = files.CONTENT if run.kind == EXPORT_JOB.name else files.LOG
        is_told = mentions.are_in(encode([job.document.get(name) for name in QUOTING]))
        if is_told or (part in run.files and mentions.are_in_file(run.files[part])):
            _clear(run, [part], CONCEALED, system_actor(""), Mentions([]))


def _jobs(**where: object) -> Iterator[tuple[Job, Run]]:
    for kind in (IMPORT_JOB, EXPORT_JOB):
        jobs = list(kind.model.objects.filter(**where).defer("words"))
        runs = Run.objects.in_bulk([job.public_id for job in jobs])
        yield from ((job, runs[job.public_id]) for job in jobs if job.public_id in runs)


@transaction.atomic
def wait_for_redactions() -> None:
    """Before an export takes its snapshot."""
    lock(LOCK, is_shared=True)


def _restart_exports() -> None:
    """One that is under way reads a snapshot from before. None starts until this has committed."""
    lock(LOCK)
    waiting = Run.objects.filter(kind=EXPORT_JOB.name, due_at__isnull=False, user_id__isnull=False)
    waiting.update(lease=None, leased_until=None, due_at=Now(), attempts=0)


def _clear(run: Run, parts: Collection[str], why: str, actor: Actor, in_name: Mentions) -> None:
    with redacting(KINDS[run.kind], [run.job_id], actor=actor) as states:
        for job in states[run.job_id]:
            for name in QUOTING:
                job.pop(name, None)
            job |= {"errorLog": why} if job["status"] in ENDED else {}
            job |= {n: "erased" for n in NAMING if in_name.are_in_address(job.get(n, "").encode())}
    forget_answers(run.kind, [run.job_id])
    rewrite_answers([run.job_id], lambda _, body: only_ids(body))
    for held in Run.objects.filter(pk=run.pk).select_for_update():
        gone = [held.files.pop(part) for part in parts if part in held.files]
        held.save(update_fields=["files"])
        transaction.on_commit(partial(files.discard, gone), robust=True)
