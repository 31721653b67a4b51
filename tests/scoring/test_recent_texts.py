import numpy as np

from netspam.scoring import recent_texts
from netspam.synthetic import bulk_reviews
from netspam.text import lsa
from netspam.text.tokens import tokenize


def test_what_is_remembered_or_forgotten_changes_no_value(monkeypatch):
    monkeypatch.setattr(recent_texts, "MOST_TEXTS", 12)
    pool = [None, "", "!", *bulk_reviews(20, text=True)["text"]]
    recent, random = recent_texts.RecentTexts(None), np.random.default_rng(0)
    for _ in range(60):
        texts = [pool[at] for at in random.integers(len(pool), size=4)]
        found, tokens = recent.facts(texts, texts[:2], tokenize(texts[:2])), tokenize(texts)
        assert np.array_equal(found.vectors, lsa.vectors(tokens, None))
        assert np.array_equal([found.tokens, found.words], [tokens.lengths, tokens.words])
        assert len(recent._known) <= 12 + len(texts)
