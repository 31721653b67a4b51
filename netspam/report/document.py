"""An audit as one HTML file that needs no script and no other file."""

import base64
import hashlib
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from netspam import __version__
from netspam.corpus import UNLABELLED
from netspam.products.audit import Audit
from netspam.products.inspection import inspect_assessed
from netspam.products.rating import ranking_key
from netspam.report.formats import Noun
from netspam.report.suspicion import Norms
from netspam.report.templating import environment, stylesheet
from netspam.reviews import stars_of
from netspam.scoring.policy import VERDICTS
from netspam.scoring.results import Assessment

LISTED, IN_DEPTH, CAMPAIGNS = 10, 5, 7


def report_html(
    assessment: Assessment,
    audit: Audit,
    *,
    source: str,
    product_id: str | None = None,
    nouns: tuple[str, str] = Noun(),
) -> str:
    """The overview, the best hotels, and in depth the most suspicious ones or the one named."""
    names = _names(assessment.table)
    rows = audit.table.assign(rank=np.arange(len(audit.table)) + 1)
    ranked = rows[rows["suspiciousness"].notna()]
    # Some product always comes first, so one that is no worse than the typical is not listed.
    suspicious = ranked[ranked["suspiciousness"] > ranked["suspiciousness"].median()][:LISTED]
    chosen = suspicious[:IN_DEPTH] if product_id is None else rows[rows["product_id"] == product_id]
    in_depth = _records(chosen, names)
    anchors = {hotel["product_id"]: f"#hotel-{hotel['rank']}" for hotel in in_depth}
    reviews, campaigns = _reviews(assessment), assessment.campaigns
    listed, norms = _records(suspicious, names), Norms(_records(ranked, names), audit.weights)
    templates = environment(Noun(*nouns))
    templates.globals |= {"hotel_link": anchors.get, "campaign_link": lambda campaign: None}
    style = stylesheet()
    return templates.get_template("report.html").render(
        source=source,
        made_at=datetime.now(UTC),
        version=__version__,
        style=Markup(style),
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
        verdicts={name: int((reviews["verdict"] == name).sum()) for name in VERDICTS},
        by_day={day.date(): counts for day, counts in _verdicts_by(reviews, "day").items()},
        by_star=_verdicts_by(reviews, "star"),
        hotel_count=len(rows),
        ranked_count=len(ranked),
        suspicious=listed,
        why={hotel["product_id"]: norms.reasons(hotel) for hotel in listed + in_depth},
        best=_records(_best(rows, reviews, set(suspicious["product_id"])), names),
        campaigns=campaigns[:CAMPAIGNS],
        campaign_count=len(campaigns),
        alert_count=sum(one.action == "alert" for one in campaigns),
        names={key: names.get(key, key) for one in campaigns for key in one.product_ids[:1]},
        in_depth=[(hotel, inspect_assessed(hotel["product_id"], assessment)) for hotel in in_depth],
        audit=audit,
    )


def _names(table: pd.DataFrame) -> dict[str, str]:
    """Namesakes, such as the hotels of a chain, are told apart by their city, or else their id."""
    if "name" not in table:
        return {}
    known = table.groupby("product_id")[list({"name", "city"} & set(table))].min()
    known = known[known["name"].notna()].astype("str")
    names, ids = known["name"], known.index.to_series().astype("str")
    places = (
        known["city"].mask(known.duplicated(keep=False)).fillna(ids) if "city" in known else ids
    )
    return names.mask(names.duplicated(keep=False), names + " (" + places + ")").to_dict()


def _records(rows: pd.DataFrame, names: Mapping[str, str]) -> list[dict[str, Any]]:
    records = rows.astype(object).where(rows.notna(), None).to_dict("records")
    return [record | {"name": names.get(record["product_id"])} for record in records]


def _reviews(assessment: Assessment) -> pd.DataFrame:
    """A row per review id, as an import stores them."""
    table, stars = assessment.table, stars_of(assessment.table)
    columns = {
        "product_id": table["product_id"],
        "day": table["posted_at"].dt.floor("D"),
        "stars": stars,
        "star": np.floor(stars + 0.5),
        "verdict": pd.Categorical.from_codes(assessment.verdicts, VERDICTS),
        "weight": np.where(assessment.labels == UNLABELLED, assessment.rating_weights, 1),
    }
    return pd.DataFrame(columns)[~table["review_id"].duplicated()]


def _verdicts_by(reviews: pd.DataFrame, name: str) -> dict[Any, dict[str, int]]:
    return reviews.groupby([name, "verdict"]).size().unstack(fill_value=0).to_dict("index")


def _best(rows: pd.DataFrame, reviews: pd.DataFrame, left_out: set[str]) -> pd.DataFrame:
    """In the order that the service would give them."""
    trusted = reviews[(reviews["verdict"] == "trusted") & reviews["stars"].notna()]
    weighted = trusted.assign(stars=trusted["stars"] * trusted["weight"])
    totals = weighted.groupby("product_id")[["stars", "weight"]].sum()
    mean = trusted["stars"].mean()
    order = sorted(
        totals.itertuples(name=None), key=lambda row: ranking_key(row[0], row[1], row[2], mean)
    )
    best = [row[0] for row in order if row[0] not in left_out][:LISTED]
    return rows.set_index("product_id").loc[best].reset_index()
