"""What every use case needs: the settings, the database and the live model."""

import logging
import threading
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy import Connection

from netspam.errors import ModelError
from netspam.identifiers import Hasher, doubts
from netspam.reviews import RatingScale
from netspam.service.errors import StoredModelError
from netspam.settings import Settings
from netspam.store import identifier_secret, models
from netspam.store.database import Database
from netspam.store.migrate import migrate

if TYPE_CHECKING:
    from netspam.scoring.detector import SpamDetector

log = logging.getLogger("netspam.identifiers")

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
        self.proxy_address: str | None = None
        """The hash of an address that nearly all the last reviews came from."""
        self._loaded: tuple[int, SpamDetector] | None = None
        self._loading = threading.Lock()
        self.is_new = migrate(self.database)
        """Whether opening the store has made it."""
        secret = settings.identifier_secret
        if secret and not identifier_secret.hand_over(self.database, secret):
            log.warning(identifier_secret.DIFFERS)
        if settings.shadow:
            # Only a starting server ends shadow mode; see `moderation.mode`.
            from netspam.service.moderation import mode

            mode.switch(self, to_shadow=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    @cached_property
    def hasher(self) -> Hasher:
        """Hashes identifiers as this store holds them."""
        return identifier_secret.hasher(self.database, self.settings.identifier_secret)

    def note_address(self, hashed: str | None, *, is_proxy: bool) -> None:
        if is_proxy and hashed != self.proxy_address:
            log.warning(doubts.PROXY)
        if is_proxy or hashed == self.proxy_address:
            self.proxy_address = hashed if is_proxy else None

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
