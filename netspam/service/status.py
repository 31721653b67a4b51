"""How the store stands, from its running totals."""

from dataclasses import dataclass
from datetime import date

from netspam.errors import InputError
from netspam.service import reviews
from netspam.service.context import Service
from netspam.service.intake import submission
from netspam.store import campaigns, jobs, postgres, state, tables, tallies


@dataclass(frozen=True)
class Status:
    verdicts: dict[str, int]
    open_campaigns: int
    jobs: dict[str, int]
    """How many there are of each status."""
    model_version: int
    edits_since_rescoring: int


def status(service: Service) -> Status:
    with service.database.read() as connection:
        totals = state.read(connection)
        return Status(
            verdicts=tallies.verdict_totals(connection),
            open_campaigns=campaigns.count_open(connection),
            jobs=jobs.counts(connection),
            model_version=totals.live_model,
            edits_since_rescoring=totals.edits - totals.rescored_edits,
        )


def check_ready(service: Service) -> None:
    """Raises unless the database answers, writes get their turn and the live model is loaded."""
    with service.database.read() as connection:
        service.detector(connection, state.read(connection).live_model)
    service.database.check_not_blocked()


def check_privileges(service: Service) -> None:
    """Raises if the database would refuse the writes of a job."""
    if not service.database.is_sqlite:
        with service.database.read() as connection:
            if fault := postgres.unwritable(connection, list(tables.metadata.tables)):
                raise InputError(f"database {service.database}: {fault}")


def warm_up(service: Service) -> None:
    """Load the model and the word lists now, not during the first request."""
    text = (
        "The room was clean and quiet, the staff were kind, and we could walk to the old harbour."
    )
    sample = {
        "reviewer_id": "-",
        "text": text[: service.settings.max_text_characters],
        "rating": service.rating_scale.high,
    }
    reviews.check(service, review=submission(service, sample).review)


def verdicts_by_day(service: Service) -> dict[date, dict[str, int]]:
    with service.database.read() as connection:
        return tallies.verdicts_by_day(connection)


def verdicts_by_star(service: Service) -> dict[int, dict[str, int]]:
    with service.database.read() as connection:
        return tallies.verdicts_by_star(connection)
