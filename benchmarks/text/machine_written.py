"""Fits and measures the weights behind `machine_written`."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

import netspam
from benchmarks.data import data_file, markdown
from benchmarks.planting import Planter
from benchmarks.text import fitting
from benchmarks.text.fitting import history, sample, table
from netspam.campaigns import KINDS, Context
from netspam.corpus import Corpus
from netspam.logistic import logit
from netspam.reviews import review_table
from netspam.signals import FeatureTable
from netspam.text.languages import languages_of
from netspam.text.machine_written import FEWEST_WORDS, LANGUAGES, machine_written, norm
from netspam.text.shipped_weights import ShippedWeights
from netspam.text.tokens import tokenize

ABOUT = {
    "version": 1,
    "credit": "Fitted on BiScope (Guo et al. 2024, CC BY-SA), Learning to Rewrite (Hao et al. "
    "2024, CC BY), MAiDE-up (Ignat, Xu and Mihalcea 2024, MIT), and reviews from TripAdvisor "
    "(Wang, Lu and Zhai 2010), Steam (woctezuma) and Trustpilot (dgazeyreyn).",
}
FEWEST_TEXTS = 15
"""More than the ten versions that the data has of one original text."""
STRENGTH = 8.0
HUMAN_ONLY, HUMAN_ONLY_IMPORTANCE = ("hotels", "games", "insurers"), 0.3
PRIOR = 0.1
"""The share of model-written texts for which the result is a probability."""
PLANTED_FROM_FOLD = 80
"""These cities of MAiDE-up are kept out of the shipped weights, so that they can be planted."""
HUMAN = "human"
_OPENING = re.compile(r"^(?:(?:sure|okay|here)[^\n]{0,160}:\s+|title:[^\n]*\n+|review:\s*)+", re.I)


def _rows(rows: pd.DataFrame, source: str, generator: object = HUMAN) -> pd.DataFrame:
    columns = {"text": rows["text"], "source": source, "generator": generator}
    return pd.DataFrame(columns | {"fold": rows.get("fold", -1)})


@cache
def texts() -> pd.DataFrame:
    """Distinct texts that are long enough, with their source, generator and language."""
    written, maide = table("text/model_written"), table("maide_up_hotels")
    written = written.assign(text=[_OPENING.sub("", text) for text in written["text"]])
    insurers, games = history("insurers", fitted=True), history("games", fitted=True)
    foreign = games["language"].str.match("es|fr|zh|spa|.?chinese")
    parts = [
        _rows(written, written["source"], written["generator"]),
        _rows(maide, "maide", np.where(maide["label"] == "spam", "gpt-4", HUMAN)),
        _rows(sample(history("hotels", fitted=True), 3000), "hotels"),
        _rows(sample(games[~foreign], 5000), "games"),
        _rows(sample(games[foreign], 4000), "games"),
        # Later ones may have been written with a model.
        _rows(sample(insurers[insurers["posted_at"] < "2022-12"], 2000), "insurers"),
    ]
    rows = pd.concat(parts).drop_duplicates("text")
    tokens = tokenize(rows["text"].tolist())
    rows["language"] = languages_of(tokens)
    return rows[(tokens.words >= FEWEST_WORDS) & rows["language"].isin(LANGUAGES)]


def fit(rows: pd.DataFrame | None = None) -> ShippedWeights:
    rows = texts().query("fold < @PLANTED_FROM_FOLD") if rows is None else rows
    rows = rows[rows["source"] != "casual"]
    tokens = tokenize(rows["text"].tolist())
    counts = fitting.counts(tokens, FEWEST_TEXTS, punctuation=True)
    features = counts.multiply(1 / norm(tokens.lengths)[:, None]).tocsr()
    machine = (rows["generator"] != HUMAN).to_numpy()
    apart = rows["source"].isin(HUMAN_ONLY).to_numpy()
    importance = np.where(apart, HUMAN_ONLY_IMPORTANCE, 1)
    weights = fitting.fit(features, machine, importance, STRENGTH, ABOUT, apart)
    shift = logit(PRIOR) - logit(machine[~apart].mean())
    return replace(weights, intercept=weights.intercept + float(shift))


def drip(planter: Planter, size: int, days: int, vary: bool = False) -> pd.DataFrame:
    """New accounts praise one product in English texts of any length, which no fit has seen."""
    rows = table("maide_up_hotels").query("label == 'spam' and language == 'en' and rating >= 7")
    unused = rows.loc[rows["fold"] >= PLANTED_FROM_FOLD, "text"].drop_duplicates().tolist()
    planted = planter.burst(size, days, 5, planter.random.choice([0, 0.3]) if vary else 0)
    # Taken in turn, since two plantings with one text would be found as copies.
    turns = planted["review_id"].str.extract(r"(\d+)")[0].astype(int) + len(planter.background)
    return planted.assign(text=[unused[turn % len(unused)] for turn in turns])


def scores(rows: pd.DataFrame, weights: ShippedWeights | None = None) -> np.ndarray:
    tokens = tokenize(rows["text"].tolist())
    values = machine_written(tokens, languages_of(tokens), weights)
    return values[~np.isnan(values)]


def _line(name: str, machine: np.ndarray, human: np.ndarray) -> list[str]:
    auc = roc_auc_score(np.arange(len(machine) + len(human)) < len(machine), np.r_[machine, human])
    caught = np.mean(machine > np.quantile(human, 0.99))
    return [name, f"{len(machine):,}", f"{len(human):,}", f"{auc:.3f}", f"{caught:.0%}"]


def accuracy() -> str:
    rows = texts()
    maide, human, english = rows.source == "maide", rows.generator == HUMAN, rows.language == "en"
    lines = []

    def measure(name: str, tested: pd.Series, weights: ShippedWeights | None) -> None:
        sides = (scores(rows[tested & side], weights) for side in (~human, human))
        lines.append(_line(name, *sides))

    gpt_4 = rows.generator.str.lower().str.startswith("gpt-4")
    no_gpt_4 = fit(rows[~maide & english & ~gpt_4])
    measure("Booking.com and every GPT-4 model", maide & english, no_gpt_4)
    no_gpt = fit(rows[~maide & english & ~rows.generator.str.lower().str.startswith("gpt")])
    measure("Booking.com and every GPT model", maide & english, no_gpt)
    yelp = rows.source.isin(["biscope", "l2r"])
    others = ~rows.generator.str.lower().str.startswith("gpt")
    measure("Yelp; Claude, Gemini and Llama", yelp & others, fit(rows[~yelp & english]))
    cities = maide & (rows.fold < 30)
    other_cities = fit(rows[~cities])
    for code, name in (("es", "Spanish"), ("fr", "French"), ("zh", "Chinese")):
        measure(f"{name}: other cities only", cities & (rows.language == code), other_cities)
    casual = scores(rows[rows.source == "casual"])
    lines.append(_line("Prompted to sound casual", casual, scores(table("yelp_restaurants_text"))))
    header = ["Left out of the fit", "By models", "By people", "AUC", "Caught at 1% false alarms"]
    return markdown(header, lines)


def drips() -> str:
    """With weights that have seen no GPT-4 model, no MAiDE-up and none of these hotels."""
    rows = texts().query("source != 'maide' and language == 'en'")
    weights = fit(rows[~rows["generator"].str.lower().str.startswith("gpt-4")])
    hotels = netspam.read_reviews(data_file("histories/hotels.csv.gz"))
    hotels = hotels[hotels["product_id"].isin(history("hotels", fitted=False)["product_id"])]
    planter, kind, lines = Planter.of(hotels, 0), KINDS["machine_written_run"], []
    cases = [(24, 150), (12, 150), (24, 365), (48, 60)]
    parts = [planter.background, *(drip(planter, size, days) for size, days in cases * 10)]
    part = np.repeat(np.arange(len(parts)) - 1, list(map(len, parts)))
    corpus = Corpus.from_table(review_table(pd.concat(parts, ignore_index=True)))
    tokens = tokenize(corpus.text)
    values = {"machine_written": machine_written(tokens, languages_of(tokens), weights)}
    features, noticed = FeatureTable(corpus, values=values), np.zeros(len(corpus), bool)
    for found in kind.find(features, Context(len(corpus), corpus.available, kind.tally(features))):
        noticed[found.rows] = True
    for number, (size, days) in enumerate(cases):
        share = noticed[(part >= 0) & (part % len(cases) == number)].mean()
        lines.append([f"{size} in {days} days", f"{share:.0%}"])
    lines.append(["The hotels' own reviews", f"{noticed[part < 0].mean():.2%}"])
    return markdown(["Model-written reviews of one hotel", "In an alert"], lines)


def false_alarms() -> str:
    """Of texts by people that the shipped weights have not seen, by whom they were written."""
    games, bank = history("games", fitted=False), table("histories/bank")
    games = games[languages_of(tokenize(games["text"].str[:400].tolist())) == "en"]
    native = games["language"].str.match("en")
    bank = bank[languages_of(tokenize(bank["text"].tolist())) == "en"]
    sets = {
        "Games, in English": sample(games[native], 5000),
        "Games, in English by users of another language": games[~native],
        "A Belgian bank, in English": bank,
        "Hotels": sample(history("hotels", fitted=False), 3000),
        "Insurers": history("insurers", fitted=False),
        "Restaurants": table("yelp_restaurants_text"),
    }
    values = {name: scores(rows) for name, rows in sets.items()}
    lines = [
        [n, f"{len(v):,}", f"{v.mean():.3f}", f"{np.mean(v > 0.5):.1%}"] for n, v in values.items()
    ]
    return markdown(["Written by people", "Texts", "Mean", "Above 0.5"], lines)
