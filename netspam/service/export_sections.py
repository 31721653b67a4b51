"""What an export holds besides reviews, products and relations. Each kind is one `Section`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from netspam.errors import InputError
from netspam.store import insiders, moderation_export, periods

Items = list[Any]


@dataclass(frozen=True)
class Section:
    """One kind of record that travels with an export.

    Args:
        name: Its key in the file. It lasts once released.
        read: All the records, as values that JSON can hold. They name a review by `review_id`.
        restore: Stores the records, which come in any order. Run twice, it changes nothing more.
        needs_reviews: Restore it after the file's reviews are stored, not before they are scored.
    """

    name: str
    read: Callable[[Connection], Items]
    restore: Callable[[Connection, Items], object]
    needs_reviews: bool = False


SECTIONS: list[Section] = [
    Section("expected_periods", periods.exported, periods.restore),
    Section("insiders", insiders.listed, insiders.add),
    Section("rules", moderation_export.read_rules, moderation_export.restore_rules),
    Section(
        "statement_template", moderation_export.read_template, moderation_export.restore_template
    ),
    *(Section(*parts, needs_reviews=True) for parts in moderation_export.ABOUT_REVIEWS),
]


def read_all(connection: Connection) -> dict[str, Items]:
    return {section.name: section.read(connection) for section in SECTIONS}


def restore(connection: Connection, given: Mapping[str, Items], *, reviews_stored: bool) -> None:
    for section in SECTIONS:
        if section.needs_reviews == reviews_stored and given.get(section.name):
            try:
                section.restore(connection, given[section.name])
            except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
                raise InputError(f"the export's {section.name} are damaged: {error}") from None
