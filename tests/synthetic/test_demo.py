import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.feature_extraction.text import TfidfVectorizer

from netspam import SpamDetector
from netspam.synthetic import ATTACK_KINDS, generate
from netspam.synthetic.demo import demo_data
from netspam.synthetic.demo_writer import reworded
from netspam.text.copies import LEAST_RESEMBLANCE


@pytest.fixture(scope="module")
def demo():
    return demo_data()


def test_rewording_changes_only_the_words_and_copies_stay_copies():
    before = generate(12, 10, attacks=ATTACK_KINDS)
    after, words = reworded(before), ["title", "text"]
    pd.testing.assert_frame_equal(*(d.reviews.drop(columns=words) for d in (before, after)))
    assert set(after.reviews["text"]).isdisjoint(before.reviews["text"])
    texts = after.reviews.set_index("review_id")["text"].str[:200]
    copied = texts[list(after.attacks[ATTACK_KINDS.index("copy")].review_ids)]
    assert copied.nunique() == 1 and (texts == copied.iloc[0]).sum() == len(copied) + 1


def test_texts_are_finished_and_honest_ones_are_far_from_copies(demo):
    slips = r"[{}<>|$]|  |\bI were\b|\b[Ww]e was\b|[.!] [a-z]"
    assert not demo.reviews[["title", "text"]].stack().str.contains(slips, na=False).any()
    pairs = TfidfVectorizer(ngram_range=(2, 2), token_pattern=r"\w+", binary=True, use_idf=False)
    vectors = pairs.fit_transform(demo.reviews["text"][~demo.is_fake])
    assert np.triu((vectors @ vectors.T).toarray(), 1).max() < LEAST_RESEMBLANCE


@pytest.mark.parametrize("day", ["2025-03-02", "2026-12-21", "2032-02-29"])
def test_the_history_ends_in_the_last_week_and_the_readme_holds_on_any_day(demo, day):
    now = datetime.fromisoformat(day).replace(hour=9, tzinfo=UTC)
    moved = demo_data(now).reviews
    assert now - timedelta(days=8) < moved["posted_at"].max() <= now
    (shift,) = set(moved["posted_at"] - demo.reviews["posted_at"])
    assert not shift % timedelta(weeks=1)
    results, usual = (SpamDetector().fit_assess(r).results for r in (moved, demo.reviews))
    assert results["verdict"].equals(usual["verdict"])
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    (shown,) = json.loads(re.search("```json(.*?)```", readme, re.DOTALL)[1])["items"]
    worst = results["score"].idxmax()
    assert moved["text"][worst].startswith(shown["text"].removesuffix("..."))
    assert results["score"][worst] == pytest.approx(shown["score"], abs=1e-4)
