"""The checklist: from a person's answers, or worked out for a stored review."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from netspam.methods.checklist import ChecklistResult, Weights, check_answers, check_review, fill_in
from netspam.scoring.history import REVIEWER_HISTORY
from netspam.service.catalogue import product_of, stored_product
from netspam.service.context import Service
from netspam.service.reviews import stored_review
from netspam.store import products, reviews, snapshot, state

AROUND = 150
"""How many of the product's reviews before the review, and how many after, stand for its guests."""


def from_answers(
    service: Service, *, answers: Mapping[str, Any], weights: Weights | None, pass_mark: int | None
) -> ChecklistResult:
    settings = service.settings
    chosen = settings.checklist_weights if weights is None else weights
    return fill_in(answers, chosen, pass_mark or settings.checklist_pass_mark)


def of_review(
    service: Service, *, review_id: str, weights: Weights | None = None
) -> ChecklistResult:
    with service.database.read() as connection:
        review = stored_review(connection, review_id)
        product = stored_product(connection, review.product_id)
        parts = [snapshot.rows_around(connection, review, "product_id", AROUND)]
        if review.reviewer_id is not None:
            parts.append(snapshot.rows_around(connection, review, "reviewer_id", REVIEWER_HISTORY))
        competitors = [
            competitor.name
            for competitor in products.competitors(connection, product)
            if competitor.name
        ]
        detector = service.detector(connection, state.read(connection).live_model)
    rows = pd.concat(parts).drop_duplicates("seq", ignore_index=True)
    table = snapshot.to_table(rows, products.as_frame([product]))
    return check_review(
        table.join(rows[["verdict", "similarity"]]),
        review_id,
        settings=service.settings,
        product_stars=product_of(product).raw_rating,
        other_hotels=competitors,
        text_models=detector.fitted.text_models,
        weights=weights,
        overrules=review.checklist_overrides,
    )


def overrule(
    service: Service, *, review_id: str, answers: Mapping[str, Any], weights: Weights | None = None
) -> ChecklistResult:
    """Replace the moderator's answers for this review; none leaves them all to the data.

    The checklist advises, so the verdict stays as it is.
    """
    check_answers(answers)
    with service.database.write() as connection:
        review = stored_review(connection, review_id)
        overruled = replace(review, checklist_overrides=dict(answers) or None)
        reviews.change(connection, [(review, overruled)], None)
    return of_review(service, review_id=review_id, weights=weights)
