"""Millions of synthetic reviews for benchmarks: realistic in shape, not meant to be read.

Products and reviewers are heavy-tailed, most reviewers write once, and words follow Zipf's law,
with a topic per product and opinion words that match the rating.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam.groups import DAY
from netspam.reviews import GENUINE, SPAM, review_table
from netspam.synthetic.hotels import synthetic_hotels
from netspam.synthetic.world import END

BATCH = 50_000
REVIEWS_PER_PRODUCT = 200
HOTELS_PER_CITY = 50
_PERIOD = 8 * 365 * DAY
_SHARE_ONE_TIMERS = 0.35
_SHARE_FAKE = 0.02
_CAMPAIGN_SIZE = 20
_MEAN_WORDS = 83
_VOCABULARY = 60_000
_TOPIC_WORDS = 2_000

_COMMON = """the and a to was i in we of it for is room hotel with at that had were my on but this
    not very you they our there have stay staff as so be from would are one all night out if when
    no up get us just or an rooms location stayed time here bed me service like desk breakfast
    day about which area only also did back again front by could place floor two well after lobby
    bathroom will city other even check walk view more some next price got because than first
    street pool bar parking go away door water restaurant down around over made right before
    small people minutes your weekend morning shower coffee trip close free has asked old business
    large went took told station museum wifi window evening towels booked family gym quiet"""
_PRAISE = "great good nice clean friendly lovely helpful excellent comfortable perfect enjoyed best"
_BLAME = "bad poor dirty rude terrible awful broken worst disappointed problem horrible noisy"
_FORMS = ("{}", "{},", "{}.", "{}!")
_PLAIN, _COMMA, _STOP, _EXCLAIMED, _CAPITAL = range(5)


def bulk_reviews(
    count: int,
    *,
    text: bool = False,
    products: int | None = None,
    catalogue: bool = False,
    labels: bool = False,
    seed: int = 0,
) -> pd.DataFrame:
    """A review table of `count` rows. See `bulk_batches` for the options."""
    batches = bulk_batches(
        count, text=text, products=products, catalogue=catalogue, labels=labels, seed=seed
    )
    return pd.concat(batches, ignore_index=True)


def bulk_batches(
    count: int,
    *,
    text: bool = False,
    products: int | None = None,
    catalogue: bool = False,
    labels: bool = False,
    seed: int = 0,
) -> Iterator[pd.DataFrame]:
    """The same rows, `BATCH` at a time, for writing more than fits in memory.

    `text` adds about 500 characters to each, `catalogue` the product columns of
    `synthetic_hotels`, and `labels` the truth: one row in fifty belongs to a boost or a bomb.
    """
    products = products or max(count // REVIEWS_PER_PRODUCT, 1)
    hotels = synthetic_hotels(products, cities=-(-products // HOTELS_PER_CITY), seed=seed)
    hotels = hotels if catalogue else hotels[["product_id"]]
    random = np.random.default_rng([seed, 2])
    quality = random.uniform(2.8, 4.8, products)
    popularity = _shares(random.lognormal(0, 1.1, products))
    activity = _shares(random.lognormal(0, 1.1, max(count // 6, 1)))
    for first in range(0, max(count, 1), BATCH):
        rows = np.arange(first, min(first + BATCH, count))
        size = len(rows)
        product = popularity.searchsorted(random.random(size))
        stars = random.normal(quality[product], 1.0).round().clip(1, 5)
        age = _PERIOD * (1 - np.sqrt(random.random(size)))
        fakes = int(size * _SHARE_FAKE) // _CAMPAIGN_SIZE * _CAMPAIGN_SIZE
        fake = random.choice(size, fakes, replace=False)
        leader = np.repeat(fake[::_CAMPAIGN_SIZE], _CAMPAIGN_SIZE)
        product[fake] = product[leader]
        stars[fake] = np.where(quality[product[fake]] < 4.1, 5, 1)
        age[fake] = age[leader] + random.uniform(0, 3 * DAY, fakes)
        is_fake = np.zeros(size, bool)
        is_fake[fake] = True
        once = is_fake | (random.random(size) < _SHARE_ONE_TIMERS)
        author = np.where(once, len(activity) + rows, activity.searchsorted(random.random(size)))
        frame = hotels.take(product).reset_index(drop=True)
        frame["review_id"] = _ids("synthetic-", rows)
        # Scattered, so that an account's number does not tell whether it writes once.
        frame["reviewer_id"] = _ids("guest-", author * 2_654_435_761 % 2**32)
        frame["rating"] = stars
        frame["rating_scale"] = "1-5"
        frame["posted_at"] = pd.to_datetime(int(END.timestamp()) - age.astype(np.int64), unit="s")
        if labels:
            frame["label"] = np.where(is_fake, SPAM, GENUINE)
        if text:
            frame["text"] = _texts(stars, product, np.random.default_rng([seed, 3, first]))
        yield review_table(frame)


def _shares(weights: np.ndarray) -> np.ndarray:
    running = np.cumsum(weights)
    return running / running[-1]


def _ids(prefix: str, numbers: np.ndarray) -> pd.Series:
    ids = pc.binary_join_element_wise(prefix, pa.array(numbers).cast(pa.string()), "")
    return pd.Series(ids, dtype="str")


@cache
def _vocabulary() -> tuple[pa.Array, np.ndarray]:
    """Every word in each of its five forms, and a table that draws words by Zipf's law."""
    random = np.random.default_rng(0)
    syllables = [c + v for c in "bcdfghklmnprstvw" for v in ("a", "e", "i", "o", "u", "an", "or")]
    pieces = random.choice(syllables, (2 * _VOCABULARY, 4))
    lengths = random.choice([2, 3, 4], len(pieces), p=[0.25, 0.55, 0.2])
    invented = ["".join(word[:length]) for word, length in zip(pieces, lengths, strict=True)]
    words = list(dict.fromkeys(f"{_PRAISE} {_BLAME} {_COMMON}".split() + invented))[:_VOCABULARY]
    forms = [form.format(word) for form in _FORMS for word in words]
    opinions = len(_PRAISE.split()) + len(_BLAME.split())
    zipf = _shares((np.arange(_VOCABULARY - opinions) + 2.7) ** -1.12)
    draws = opinions + zipf.searchsorted((np.arange(2**21) + 0.5) / 2**21)
    return pa.array(forms + [word.capitalize() for word in words]), draws.astype(np.int32)


def _texts(stars: np.ndarray, product: np.ndarray, random: np.random.Generator) -> pd.Series:
    forms, draws = _vocabulary()
    lengths = random.gamma(2.5, (_MEAN_WORDS - 5) / 2.5, len(stars)).astype(np.int32) + 5
    offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    owner = np.repeat(np.arange(len(stars), dtype=np.int32), lengths)
    words = draws[random.integers(0, len(draws), len(owner), np.int32)]
    role, mark = random.integers(0, 100, (2, len(owner)), np.uint8)

    topical = np.flatnonzero(role < 6)
    within = random.geometric(0.03, len(topical))
    words[topical] = 300 + (product[owner[topical]] * 37 + within) % _TOPIC_WORDS
    opinion = np.flatnonzero(role >= 94)
    displeased = random.uniform(0.6, 5.4, len(opinion)) > stars[owner[opinion]]
    choices = len(_PRAISE.split())
    words[opinion] = random.integers(0, choices, len(opinion)) + choices * displeased

    form_of_mark = np.repeat(np.array([_EXCLAIMED, _STOP, _COMMA, _PLAIN], np.int32), [1, 6, 5, 88])
    form = form_of_mark[mark]
    form[offsets[1:] - 1] = _STOP
    form[np.roll(form >= _STOP, 1)] = _CAPITAL
    form[offsets[1:] - 1] = _STOP
    sentences = pa.ListArray.from_arrays(offsets, forms.take(form * _VOCABULARY + words))
    return pd.Series(pc.binary_join(sentences, " "), dtype="str")
