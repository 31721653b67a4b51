"""Typed settings. Flags win over `NETSPAM_*` variables, and those over a TOML file."""

import re
import tomllib
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator
from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
)

from netspam.errors import InputError

Mode = Literal["auto", "unsupervised", "semi-supervised"]
MethodName = Literal["combined", "netspam", "paper", "trust-graph", "rdn", "checklist"]

STALL_SECONDS = 20
"""Far above any pause within a sound write, and well below the minute that other writers wait."""
_SERVICE_LINK = re.compile(r"(tcp|udp|sctp)://")


class DetectorSettings(BaseModel):
    """What shapes a model and its verdicts. Saved with the model."""

    model_config = ConfigDict(extra="forbid")

    method: MethodName = "combined"
    mode: Mode = "auto"
    spam_threshold: float = Field(default=0.7, gt=0, le=1)
    suspect_threshold: float = Field(default=0.5, gt=0, le=1)
    levels: int = Field(default=20, ge=1, le=100)
    extra_columns: tuple[str, ...] = ()
    lexicon_file: Path | None = None
    trust_graph_start: Literal["suspects", "ones"] = "suspects"
    trust_graph_rounds: int = Field(default=30, ge=1, le=1000)
    weak_label_file: Path | None = None
    checklist_weights: Literal["original", "revised"] = "revised"
    checklist_pass_mark: int = Field(default=70, ge=1, le=95)
    checklist_words_file: Path | None = None
    seed: int = Field(default=0, ge=0, lt=2**31)

    @model_validator(mode="after")
    def _thresholds_in_order(self) -> Self:
        if self.suspect_threshold > self.spam_threshold:
            raise ValueError("suspect_threshold must not be above spam_threshold")
        return self


class _Variables(EnvSettingsSource):
    def __call__(self) -> dict[str, Any]:
        values = super().__call__()
        # Kubernetes sets NETSPAM_PORT=tcp://ADDRESS:PORT beside a Service named netspam.
        if _SERVICE_LINK.match(str(values.get("port"))):
            del values["port"]
        return values


class Settings(BaseSettings, DetectorSettings):
    """Every setting of the command line and the service."""

    model_config = SettingsConfigDict(env_prefix="NETSPAM_", extra="forbid")

    database_url: str = Field(default="sqlite:///netspam.db", repr=False)
    api_key: str = Field(default="", repr=False)
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    workers: int = Field(default=1, ge=1, le=64)
    keep_alive_seconds: int = Field(default=75, ge=1, le=86_400)
    stall_seconds: float = Field(default=STALL_SECONDS, ge=1, le=86_400)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    rating_scale: str = "1-5"
    product_noun: str = Field(default="hotel", max_length=80)

    shadow: bool = False
    webhook_private_addresses: bool = False
    identifier_secret: str = Field(default="", repr=False)
    identifier_days: int = Field(default=90, ge=1, le=36_500)

    run_jobs: bool = True
    rescore_after_reviews: int = Field(default=1000, ge=1)
    rescore_interval_seconds: float = Field(default=600, gt=0)
    rescore_delay_seconds: float = Field(default=5, ge=0)
    full_rescore_delay_seconds: float = Field(default=21_600, ge=0)
    train_after_reviews: int = Field(default=20_000, ge=1)
    train_after_labels: int = Field(default=50, ge=1)
    train_interval_seconds: float = Field(default=86_400, gt=0)
    train_tolerance: float = Field(default=0.005, ge=0, le=1)
    hide_tolerance: float = Field(default=0.01, ge=0, le=1)
    models_kept: int = Field(default=5, ge=2)
    job_memory_bytes: int = Field(default=2**30, ge=2**28)
    scheduler: str = ""
    work_folder: Path | None = None

    max_body_bytes: int = Field(default=8 * 2**20, ge=1024)
    max_text_characters: int = Field(default=20_000, ge=1)
    max_batch_reviews: int = Field(default=1000, ge=1)
    max_upload_bytes: int = Field(default=256 * 2**20, ge=1024)
    max_unpacked_bytes: int = Field(default=2**30, ge=1024)
    requests_per_second: float = Field(default=10_000, gt=0)
    session_hours: float = Field(default=12, gt=0)

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        *_: PydanticBaseSettingsSource,
        **__: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return init_settings, _Variables(settings_cls)

    @field_validator("product_noun")
    @classmethod
    def _one_or_two_nouns(cls, value: str) -> str:
        forms = [form.strip() for form in value.split("/")]
        if len(forms) > 2 or not all(form and form.isprintable() for form in forms):
            raise ValueError('write a noun such as "hotel", or both forms: "shelf/shelves"')
        return "/".join(forms)

    def product_nouns(self) -> tuple[str, str]:
        """What pages call one product and several: ("hotel", "hotels")."""
        singular, _, plural = self.product_noun.partition("/")
        return singular, plural or _regular_plural(singular)

    def for_detector(self) -> dict[str, Any]:
        """Keyword arguments for `SpamDetector`."""
        return self.model_dump(include=set(DetectorSettings.model_fields))


def _regular_plural(noun: str) -> str:
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "z", "ch", "sh")) else f"{noun}s"


AnySettings = TypeVar("AnySettings", bound=DetectorSettings)


def validated(kind: type[AnySettings], values: dict[str, Any]) -> AnySettings:
    """Settings of the given kind, or an `InputError` that names the first bad one."""
    try:
        return kind(**values)
    except ValidationError as error:
        first = error.errors()[0]
        name = ".".join(map(str, first["loc"]))
        cause = "no such setting" if first["type"] == "extra_forbidden" else first["msg"]
        cause = cause.removeprefix("Value error, ")
        raise InputError(f"setting {name}: {cause}" if name else f"settings: {cause}") from None


def load_settings(config: Path | None = None, **flags: Any) -> Settings:
    """Join the sources. A flag that is None was not given."""
    given = {name: value for name, value in flags.items() if value is not None}
    from_file = _read_toml(config) if config else {}
    try:
        # An image sets its defaults this way, so that a user's file still wins over them.
        defaults = _Variables(Settings, env_prefix="NETSPAM_DEFAULT_")()
        from_environment = _Variables(Settings)()
    except ValueError as error:
        raise InputError(f"NETSPAM_* variables: {error}; write lists as JSON") from None
    return validated(Settings, defaults | from_file | from_environment | given)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: not a TOML file: {error}") from None
