"""Log lines for programs and for people. Both name the request."""

import json
import logging
from datetime import UTC, datetime

from core.telemetry.tracing import request_id


class JsonFormatter(logging.Formatter):
    """A record's `facts`, given through `extra`, become attributes."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if id := request_id():
            line["requestId"] = id
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        parts = self.formatTime(record), record.levelname, record.name, request_id(), record.message
        exception = getattr(record, "facts", {}).get("exception")
        return "\n".join(filter(None, [" ".join(filter(None, parts)), exception]))
