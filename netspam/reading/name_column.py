"""Which column names the product, where "name" and "title" may also be the author's or review's."""

import numpy as np
import pandas as pd

from netspam.reading import values
from netspam.reading.choices import AGREED, LINK_ENDINGS, Choices
from netspam.reading.column_profile import PEOPLE_VARIETY, PLACE_SHARE, PLACE_WORDS
from netspam.reading.headers import is_bare_name, key

_MAPS_HEADERS = {"totalscore", "publishedatdate", "reviewurl", "placeid"}
_MANY_NAMES = 20
_ONE_EACH, _ONE_NAME_EACH = 0.8, 0.7
"""Distinct names per product and per author. Some products share a name, and more people do."""
_PRODUCT_VARIETY = 0.1
"""Ten reviews for each name are too many for people."""
_ALWAYS = 0.95
"""Titles such as "Great" repeat by chance, so a title must agree more than a name."""


def choose_name(choices: Choices) -> str | None:
    """A bare "name" may be the place's, the person's or, in schema.org, the review's."""
    candidates = [h for h in choices.candidates("name") if len(choices.sample.filled(h))]
    name = next((header for header in candidates if not is_bare_name(header)), None)
    for bare in filter(is_bare_name, candidates):
        products = choices.sample[name] if name else choices.cells_of("product_id")
        meaning = _meaning_of_name(choices, bare, products)
        if meaning == "name":
            name = name or bare
        else:
            choices.chosen.setdefault(meaning, bare)
    return name or _title_as_name(choices, named_people=bool(candidates))


def _meaning_of_name(choices: Choices, header: str, products: pd.Series | None) -> str:
    names, reviewers = choices.sample[header], choices.cells_of("reviewer_id")
    agreement = np.nan if products is None else choices.sample.agreement(header, products)
    if agreement >= AGREED:
        return "name"
    if names.dropna().str.contains("/reviews/").all():  # Google's APIs
        return "review_id"
    if "reviewbody" in choices.keys and reviewers is not None:
        return "title"
    if agreement < AGREED:
        return "reviewer_id"
    if names.dropna().str.contains(PLACE_WORDS).mean() >= PLACE_SHARE:
        return "name"
    if reviewers is not None:
        beside_an_id = key(choices.chosen["reviewer_id"]).endswith(("id", "email", *LINK_ENDINGS))
        one_each = names.nunique() >= max(_ONE_NAME_EACH * reviewers.nunique(), 2)
        theirs = one_each and not choices.sample.agreement(header, reviewers) < AGREED
        is_ours = choices.chosen.get("product_id") == "product_id" and header == "name"
        return "reviewer_id" if beside_an_id and theirs and not is_ours else "name"
    for place in (*choices.candidates("address"), *choices.candidates("latitude")):
        varies = choices.sample.agreement(header, choices.sample[place]) < 0.5
        return "reviewer_id" if varies else "name"
    if products is not None or _mostly_differ(choices, header):
        return "reviewer_id"
    if choices.sample.variety(header) <= _PRODUCT_VARIETY or names.nunique() == 1:
        return "name"
    if choices.guesser.product().header not in (None, header):
        return "reviewer_id"
    doubt = f"{header!r} could name the reviewer or the product"
    raise choices.ambiguous(doubt, ("reviewer_id", header), ("name", header))


def _mostly_differ(choices: Choices, header: str) -> bool:
    """Whether most names have one review, apart from repeated rows and "Anonymous"."""
    names, texts = choices.sample[header], choices.cells_of("text")
    rows = pd.DataFrame({"name": names, "text": names.index if texts is None else texts})
    names = rows.drop_duplicates()["name"].dropna()
    counts = names[~names.str.contains(values.ANONYMOUS)].value_counts()
    if len(counts) > PEOPLE_VARIETY * counts.sum() or counts.empty:
        return True
    # Common first names repeat too, but not on neighbouring rows as a product's name does.
    scattered = not choices.guesser.profile(header).is_grouped
    return scattered and len(counts) >= _MANY_NAMES and (counts == 1).mean() > PEOPLE_VARIETY


def _title_as_name(choices: Choices, named_people: bool) -> str | None:
    """Google Maps scrapers and shops call the place's name "title"."""
    titles = list(choices.candidates("title"))
    header = next((title for title in titles if key(title) == "title"), None)
    if header is None or not choices.sample[header].count():
        return None
    if (named_people and choices.keys & _MAPS_HEADERS) or choices.is_own_library():
        return header
    products = choices.cells_of("product_id")
    if products is None:
        places = choices.sample[header].dropna().str.contains(PLACE_WORDS).mean() > 0.5
        return header if places and choices.sample.variety(header) <= 2 * _PRODUCT_VARIETY else None
    if len(titles) == 1 and "product_id" in choices.headers:
        return None
    one_each = choices.sample[header].nunique() >= _ONE_EACH * products.nunique()
    return header if one_each and choices.sample.agreement(header, products) >= _ALWAYS else None
