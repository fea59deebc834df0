"""Keeps the planner's statistics current while tables grow faster than autovacuum looks at them."""

from collections.abc import Iterable

from django.db import connection
from django.db.models import Model

from core.database import overlay

FIRST_ANALYSIS_ROWS = 5000
GROWTH_FACTOR = 4
ROUGH_TARGET = 5


class Statistics:
    def __init__(self, models: Iterable[type[Model]]) -> None:
        self._models = list(models)
        self.analysed_at = 0
        """How many rows the load had added at the last analysis."""

    def note_growth(self, added: int) -> None:
        if added >= max(FIRST_ANALYSIS_ROWS, GROWTH_FACTOR * self.analysed_at):
            self.analysed_at = added
            self._analyse(ROUGH_TARGET)

    def refresh(self) -> None:
        self._analyse("DEFAULT")

    def _analyse(self, target: int | str) -> None:
        tables = (table for model in self._models for table in overlay.tables_behind(model))
        with connection.cursor() as cursor:
            cursor.execute(
                f"SET default_statistics_target TO {target};"
                f" ANALYZE (SKIP_LOCKED) {', '.join(tables)};"
                " RESET default_statistics_target"
            )
