"""What every use case needs: the settings, the database and the live model."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy import Connection

from netspam.errors import ModelError
from netspam.reviews import RatingScale
from netspam.service.errors import StoredModelError
from netspam.settings import Settings
from netspam.store import models
from netspam.store.database import Database
from netspam.store.migrate import migrate

if TYPE_CHECKING:
    from netspam.scoring.detector import SpamDetector

Progress = Callable[[float, str], None]
"""Called with the share that is done and the step that begins."""


def quietly(share: float, step: str) -> None:
    """A `Progress` that reports nothing."""


class Service:
    """An open store. Safe to share between threads."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.rating_scale = RatingScale.parse(settings.rating_scale)
        self.database = Database(settings.database_url, settings.stall_seconds)
        self.known_keys: dict[str, Any] = {}
        self._loaded: tuple[int, SpamDetector] | None = None
        self._loading = threading.Lock()
        migrate(self.database)
        if settings.shadow:
            # Only a starting server ends shadow mode; see `moderation.mode`.
            from netspam.service.moderation import mode

            mode.switch(self, to_shadow=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    def detector(self, connection: Connection, version: int) -> "SpamDetector":
        """The model of that version, under this service's thresholds."""
        with self._loading:
            if self._loaded is None or self._loaded[0] != version:
                self._loaded = version, self._load(connection, version)
            return self._loaded[1]

    def _load(self, connection: Connection, version: int) -> "SpamDetector":
        import pandas as pd

        from netspam.scoring.detector import SpamDetector

        if version == models.SHIPPED:
            return SpamDetector(**self.settings.for_detector()).fit(pd.DataFrame())
        data = models.data(connection, version)
        if data is None:
            raise ModelError(f"model {version} is no longer kept")
        try:
            return self.detector_from(data)
        except ModelError as error:
            raise StoredModelError(
                f"database {self.database}: model {version}: {error}; "
                "choose another with `netspam models restore` or `netspam models load`"
            ) from None

    def detector_from(self, data: bytes) -> "SpamDetector":
        from netspam.scoring.detector import SpamDetector

        thresholds = self.settings.model_dump(include={"spam_threshold", "suspect_threshold"})
        return SpamDetector.from_bytes(data, **thresholds)
