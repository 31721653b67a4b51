"""Fits the weights of adverts and gibberish, and measures what the content rules hide."""

import re
import unicodedata
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

import netspam
from benchmarks.data import data_file, markdown
from benchmarks.text import fitting
from benchmarks.text.fitting import history, sample, table
from netspam.text import adverts, gibberish
from netspam.text.contact_search import contacts_in
from netspam.text.content import Content, read_content
from netspam.text.cues import phrases
from netspam.text.shipped_weights import ShippedWeights
from netspam.text.tokens import tokenize

ADVERTS_ABOUT = {
    "version": 1,
    "credit": "Fitted on the YouTube Spam Collection (Alberto, Lochter and Almeida 2015), "
    "synthetic spam, and reviews from TripAdvisor (Wang, Lu and Zhai 2010), Steam (woctezuma), "
    "Trustpilot (dgazeyreyn) and Booking.com (Ignat, Xu and Mihalcea 2024).",
}
GIBBERISH_ABOUT = {
    "version": 1,
    "credit": "Letter counts of M-ABSA (Wu et al. 2025) and of Steam reviews (woctezuma).",
}
FEWEST_TEXTS = 8
STRENGTH = 10.0
SYNTHETIC_IMPORTANCE = 4.0
"""There are few synthetic texts, and they alone show scams and most honest look-alikes."""
PLAIN_IMPORTANCE = 0.2
"""Of a real review with no contact details, of which there are many."""
HISTORIES = ("hotels", "games", "insurers", "bank")
OTHER_SITES = ("amazon_2014_instruments.json.gz", "datafiniti_hotels.csv", "restaurants_de.csv")


def synthetic(name: str) -> pd.DataFrame:
    """The texts of a file in `synthetic/`, each with the heading that it stands under."""
    rows, kind = [], ""
    for line in (Path(__file__).parent / f"synthetic/{name}.txt").read_text("utf-8").splitlines():
        if line.startswith("[") and line.endswith("]") and " " not in line:
            kind = line[1:-1]
        elif not line.startswith("//"):
            rows.append((kind, line))
    return pd.DataFrame(rows, columns=["kind", "text"])


def hidden(texts: pd.Series, weights: ShippedWeights | None = None) -> dict[int, Content]:
    array = pa.array(texts.tolist(), pa.large_string())
    return read_content(tokenize(array), array, weights).spam


@cache
def _honest_passages() -> pd.DataFrame:
    """Openings of real reviews, and every passage of theirs that comes near to being an advert."""
    maide = table("maide_up_hotels")
    parts = [sample(history(name, fitted=True), 25_000) for name in HISTORIES[:3]]
    texts = pd.concat([*parts, maide[maide["label"] == "genuine"]])["text"].drop_duplicates()
    array = pa.array(texts.tolist(), pa.large_string())
    tokens = tokenize(array)
    contacts = contacts_in(tokens, array)
    hits = phrases().find(tokens, contacts)
    starts = dict.fromkeys(range(0, len(tokens), 4), 0)
    for row in hits.keys() | contacts.keys():
        length = int(tokens.lengths[row])
        pieces = adverts.pieces_of(hits.get(row, []), contacts.get(row, []), length)
        advert = adverts.weigh(pieces, length, tokens.words[row])
        # The histories hold some real adverts, which must not be learned as honest.
        if advert.points >= adverts.HIDING_POINTS - 1:
            starts.pop(row, None)
        elif advert.points >= adverts.FEWEST_POINTS / 2:
            starts[row] = advert.start
    rows = sorted(starts)
    passages = (tokens.part(row, starts[row], adverts.PASSAGE) for row in rows)
    written = [" ".join(tokens.vocabulary[i] for i in passage.ids) for passage in passages]
    importance = [1.0 if row in contacts else PLAIN_IMPORTANCE for row in rows]
    return pd.DataFrame({"text": written, "spam": False, "importance": importance})


def fit_adverts(without_video: str | None = None) -> ShippedWeights:
    comments = table("text/comment_spam").drop_duplicates("text")
    comments = comments[comments["product_id"] != without_video]
    spam = synthetic("spam_tuning").query("kind in ('scam', 'advert', 'self-promotion')")
    parts = [
        comments.assign(spam=comments["label"] == "spam", importance=1.0),
        spam.assign(spam=True, importance=SYNTHETIC_IMPORTANCE),
        synthetic("honest_tuning").assign(spam=False, importance=SYNTHETIC_IMPORTANCE),
        _honest_passages(),
    ]
    rows = pd.concat(parts)
    # A number that no review has stands for all, or the made-up ones would be learned as spam.
    tokens = tokenize([re.sub(r"\d+", "0" * 24, text) for text in rows["text"]])
    tokens = tokens.take(np.arange(len(rows)), adverts.PASSAGE)
    present = fitting.counts(tokens, FEWEST_TEXTS, punctuation=False) > 0
    norms = np.array([adverts.wording_norm(length) for length in tokens.lengths])
    features = present.multiply(1 / norms[:, None]).tocsr()
    labels, importance = rows["spam"].to_numpy(bool), rows["importance"].to_numpy()
    return fitting.fit(features, labels, importance, STRENGTH, ADVERTS_ABOUT)


def fit_gibberish() -> ShippedWeights:
    """For each letter after two others: the log-odds that it is random, not from a language."""
    opinions = pd.read_csv(data_file("text/hotel_opinions_21_languages.csv.gz"))
    texts = pd.concat([opinions["text"], history("games", fitted=True)["text"].str[:500]])
    tokens = tokenize(texts.drop_duplicates().tolist())
    in_texts = np.bincount(np.unique(tokens.owner << 32 | tokens.ids) & 0xFFFFFFFF)
    counts = np.zeros(gibberish.LETTERS**3)
    for word, number in zip(tokens.vocabulary, in_texts, strict=True):
        word = unicodedata.normalize("NFD", word).encode("ascii", "ignore").decode()
        if number >= 3 and word.isalpha() and word.islower() and not gibberish.is_mashed(word):
            np.add.at(counts, gibberish.trigrams(word), 1)
    counts = counts.reshape((gibberish.LETTERS,) * 3)
    pairs = counts.sum(axis=0) + 0.5
    smoothed = counts + 5 * pairs / pairs.sum(axis=1, keepdims=True)
    odds = -np.log(smoothed / smoothed.sum(axis=2, keepdims=True) * gibberish.LETTERS)
    rounded = np.rint(odds.ravel() * 10).clip(-127, 127).astype(np.int8)
    return ShippedWeights(rounded, 0.1, 0.0, GIBBERISH_ABOUT)


def _line(name: str, texts: pd.Series, weights: ShippedWeights | None = None) -> list[str]:
    count = len(hidden(texts, weights))
    return [name, f"{len(texts):,}", f"{count:,}", f"{count / len(texts):.2%}"]


def accuracy() -> str:
    lines = []
    for name in ("spam_tuning", "spam_held_out", "honest_tuning", "honest_held_out"):
        lines.append(
            _line(
                f"Synthetic {name.replace('_', ', ', 1).replace('_', ' ')}", synthetic(name)["text"]
            )
        )
    for video, comments in table("text/comment_spam").groupby("product_id"):
        weights = fit_adverts(without_video=video)
        for label in ("spam", "genuine"):
            texts = comments.loc[comments["label"] == label, "text"]
            lines.append(_line(f"Comments under {video}, left out: {label}", texts, weights))
    for name in HISTORIES:
        rows = table("histories/bank") if name == "bank" else history(name, fitted=False)
        lines.append(_line(f"Real history, products left out: {name}", rows["text"]))
    others = [netspam.read_reviews(data_file(f"exports/{name}")) for name in OTHER_SITES]
    lines.append(_line("Three other real sites", pd.concat(others)["text"].dropna()))
    return markdown(["Texts", "Number", "Hidden", "Share"], lines)
