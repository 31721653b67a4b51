"""Reports put a review before a moderator. No number of them changes its score or verdict."""

from dataclasses import dataclass

from netspam.service.context import Service
from netspam.service.reviews import stored_review
from netspam.store import cursors, reports, reviews
from netspam.store.records import JudgedReview, Page
from netspam.store.reports import Report

REPORTS_LISTED = 20


@dataclass(frozen=True)
class ReportedReview:
    review: JudgedReview
    open_reports: int
    reports: list[Report]
    """The latest 20."""


def add(
    service: Service, *, review_id: str, reporter_id: str, reason: str | None
) -> tuple[Report, bool]:
    """The report, and whether it is new. A reporter's second one changes nothing."""
    with service.database.write() as connection:
        seq = stored_review(connection, review_id).seq
        if known := reports.by_reporter(connection, seq, reporter_id):
            return known, False
        return reports.add(connection, seq, reporter_id, reason), True


def waiting(service: Service, *, cursor: str | None = None, limit: int) -> Page[ReportedReview]:
    """The reviews with open reports. The longest waiting is first, however few it has."""
    after = cursors.decode(cursor, int)[0] if cursor else 0
    with service.database.read() as connection:
        rows = reports.open_by_review(connection, after, limit + 1)
        page = cursors.page_of(rows, limit, lambda row: row[:1])
        found = {r.seq: r for r in reviews.with_seqs(connection, [row[1] for row in page.items])}
        items = [
            ReportedReview(found[seq], count, reports.of_review(connection, seq, REPORTS_LISTED))
            for _, seq, count in page.items
            if seq in found
        ]
    return Page(items, page.next_cursor)


def of_review(service: Service, *, review_id: str, limit: int = REPORTS_LISTED) -> list[Report]:
    with service.database.read() as connection:
        return reports.of_review(connection, stored_review(connection, review_id).seq, limit)


def dismiss(service: Service, *, review_id: str) -> None:
    """Close the review's reports without labelling it. A label closes them too."""
    with service.database.write() as connection:
        reports.close(connection, [stored_review(connection, review_id).seq])
