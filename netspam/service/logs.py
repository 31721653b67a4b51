"""Logs as JSON lines on standard error."""

import logging
import traceback
from datetime import UTC, datetime
from typing import Any

import orjson

_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "color_message"}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        line |= {name: value for name, value in vars(record).items() if name not in _BUILT_IN}
        if record.exc_info and record.exc_info[0]:
            # The kind and the place, without the message, which may quote a review.
            frames = traceback.extract_tb(record.exc_info[2])
            line["error"] = record.exc_info[0].__name__
            if from_driver := getattr(record.exc_info[1], "orig", None):
                line["cause"] = type(from_driver).__name__
            line["traceback"] = [f"{f.filename}:{f.lineno} in {f.name}" for f in frames]
        return orjson.dumps(line, default=str, option=orjson.OPT_UTC_Z).decode()


def log_as_json(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    # Libraries stay at warnings: at lower levels some of them print what they are given.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for name in ("netspam", "uvicorn.error"):
        logging.getLogger(name).setLevel(level.upper())
