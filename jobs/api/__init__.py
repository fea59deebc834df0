"""The job routes, which the catalog's and the inventories' APIs gain here."""

from dataclasses import replace
from typing import Any

from core.api.routes import Api, Extension
from core.editions import Edition
from hub.extension import Hub
from hub.topics import Envelope
from jobs.api.listener import Listener
from jobs.api.templates import Templates
from jobs.api.viewsets import ExportJobViewSet, ImportJobViewSet, scope_at
from jobs.events import BATCH_SUBJECTS, BatchTopic
from jobs.kinds import EXPORT_JOB, IMPORT_JOB

OWN_ROUTES: dict[str, tuple[Extension, ...]] = {"catalog": (Listener(),), "service": (Templates(),)}


def with_jobs(api: Api) -> Api:
    scope = scope_at(api)
    envelope = next(e for e in api.extensions if isinstance(e, Hub)).topics[0].envelope
    topics = tuple(
        BatchTopic(
            kind, kind.edition, envelope, scope=scope.name, subject=BATCH_SUBJECTS[scope.name]
        )
        for kind in (IMPORT_JOB, EXPORT_JOB)
        if scope.name in BATCH_SUBJECTS and envelope is not Envelope.V5
    )
    extensions = [Hub((*e.topics, *topics)) if isinstance(e, Hub) else e for e in api.extensions]
    viewsets: dict[Any, Edition] = {
        each: each.kind.edition for each in (ImportJobViewSet, ExportJobViewSet)
    }
    return replace(
        api,
        viewsets={**api.viewsets, **viewsets},
        extensions=(*extensions, *OWN_ROUTES.get(scope.name, ())),
    )
