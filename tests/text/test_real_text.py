"""Floors on real data. With `-s`, these print the figures of docs/text.md."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sklearn.metrics import roc_auc_score

from netspam.signals import FeatureTable
from netspam.signals.copies import copy_groups
from netspam.text import copy_keys
from netspam.text.languages import languages_of
from netspam.text.models import TextModels
from netspam.text.sentiment import sentiment
from netspam.text.tokens import tokenize
from tests.text.samples import corpus_of, edited, features_of

_AMAZON = {"reviewerID": "reviewer_id", "asin": "product_id", "reviewText": "text"}


def amazon(path):
    raw = pd.read_json(path, lines=True)
    times = pd.to_datetime(raw["unixReviewTime"], unit="s")
    return raw[list(_AMAZON)].rename(columns=_AMAZON).assign(rating=raw["overall"], posted_at=times)


@pytest.fixture(scope="module")
def instruments(data_dir):
    return amazon(data_dir / "exports/amazon_2014_instruments.json.gz")


@pytest.fixture(scope="module")
def hotels(data_dir):
    frame = pd.read_csv(data_dir / "maide_up_hotels.csv.gz")
    return frame[frame["label"] == "genuine"].assign(stars=1 + 4 * (frame["rating"] - 1) / 9)


@pytest.mark.parametrize(
    ("share", "sentence", "floor"),
    [(0.05, False, 0.99), (0.1, False, 0.97), (0.15, False, 0.9), (0.1, True, 0.9)],
)
def test_edited_copies_are_found(instruments, share, sentence, floor):
    rng = np.random.default_rng(0)
    texts = instruments["text"].drop_duplicates()
    pool = " ".join(texts[:1000]).split()
    originals = texts[texts.str.split().str.len() >= 20].sample(1000, random_state=0).tolist()

    def copy(text):
        return edited(text, share, rng, pool=pool, sentence=sentence)

    alone = copy_groups(features_of([*map(copy, originals), *texts])).group[:1000] >= 0
    dozens = [copy(text) for text in originals[:200] for _ in range(12)]
    groups = copy_groups(features_of([*dozens, *texts[~texts.isin(originals)]])).group[:2400]
    largest = [
        np.unique(row[row >= 0], return_counts=True)[1].max(initial=0)
        for row in groups.reshape(-1, 12)
    ]
    print(f"\n{share:.0%} {sentence=}: one {alone.mean():.3f}, twelve {np.mean(largest) / 12:.3f}")
    assert min(alone.mean(), np.mean(largest) / 12) >= floor


def test_strangers_are_not_grouped(data_dir, instruments):
    assert copy_groups(FeatureTable(corpus_of(instruments))).authors.max() <= 1
    variants = amazon(data_dir / "exports/amazon_2018_fashion.json.gz")
    assert copy_groups(FeatureTable(corpus_of(variants))).group.max() == -1
    for name in ("ott_hotels", "maide_up_hotels", "yelp_restaurants_text", "yelpchi_hotels"):
        frame = pd.read_csv(data_dir / f"{name}.csv.gz")
        grouped = copy_groups(FeatureTable(corpus_of(frame))).authors > 1
        print(f"\n{name}: {grouped.sum()} of {len(frame)} grouped with another author")
        assert grouped.mean() < 0.003


def test_strangers_seldom_share_a_key(instruments):
    keys = copy_keys(instruments.drop_duplicates("reviewer_id")["text"].tolist())
    sharing = np.unique(keys[keys != 0], return_counts=True)[1]
    assert (sharing * (sharing - 1)).sum() / len(keys) ** 2 < 3e-5


def test_languages_are_guessed(hotels):
    right = languages_of(tokenize(hotels["text"].tolist())) == hotels["language"]
    print(f"\nguessed right: {right.groupby(hotels['language']).mean().round(3).to_dict()}")
    assert right[hotels["language"] == "en"].mean() >= 0.995
    assert right.mean() >= 0.97


def test_sentiment_follows_ratings_with_a_lexicon_refined_on_other_cities(hotels):
    valence = pd.Series(np.nan, hotels.index)
    fifth = pd.factorize(hotels["fold"], sort=True)[0] % 5
    for held_out in range(5):
        known, new = hotels[fifth != held_out], hotels[fifth == held_out]
        models = TextModels.fit(pa.array(known["text"]), known["stars"], known["language"].tolist())
        tokens = tokenize(new["text"].tolist())
        valence[new.index] = sentiment(tokens, models.lexicon, new["language"].tolist()).valence
    for language, rows in hotels[~hotels["stars"].between(2.5, 4, "neither")].groupby("language"):
        auc = roc_auc_score(rows["stars"] >= 4, valence[rows.index])
        print(f"\n{language}: AUC {auc:.3f} on {len(rows)}")
        assert auc >= 0.85
