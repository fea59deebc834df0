"""The jobs of all APIs, for a base path that belongs to no single one."""

from functools import cached_property

from core.actors import Actor
from jobs.api.viewsets import ExportJobViewSet, ImportJobViewSet, JobViewSet


class _AnyScope(JobViewSet):
    @cached_property
    def actor(self) -> Actor:
        return super(JobViewSet, self).actor


class AnyImportJobViewSet(_AnyScope, ImportJobViewSet):
    pass


class AnyExportJobViewSet(_AnyScope, ExportJobViewSet):
    pass
