"""Find fake reviews. Only the names in `__all__` are public."""

import importlib
from typing import TYPE_CHECKING, Any

from netspam.errors import InputError, ModelError, NetSpamError

if TYPE_CHECKING:
    from netspam.reading import read_reviews
    from netspam.scoring.detector import SpamDetector, score

__version__ = "1.1.0"
__all__ = ["InputError", "ModelError", "NetSpamError", "SpamDetector", "read_reviews", "score"]

# Loaded on first use, so that `netspam --help` imports nothing heavy.
_HOMES = {
    "read_reviews": "netspam.reading",
    "SpamDetector": "netspam.scoring.detector",
    "score": "netspam.scoring.detector",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'netspam' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
