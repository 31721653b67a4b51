"""Fit the shipped sentiment lexicons: python -m benchmarks.fit_sentiment

A logistic regression without intercept on words, negated words and, in scripts without spaces,
pairs of characters. Both sides weigh the same within each source, so that the words of a kind of
product say nothing by themselves. With `--leave-out`, nothing is written: English is fitted
without each kind of product in turn, and measured on it.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import expit

import netspam.text
from benchmarks.rated_texts import rated_texts
from netspam.products.topics import Role, load_topics
from netspam.text import lexicon, wordlists
from netspam.text.english import english_weights
from netspam.text.induction import SLOPE
from netspam.text.lexicon import NEGATED, NOT, SCALE, UNFITTED_SHARE, WeightTable
from netspam.text.sentiment import Weigher, negation_words
from netspam.text.tokens import Tokens, tokenize
from netspam.text.vocabulary import FUNCTION, NUMBER

LANGUAGES = ("en", "de", "es", "fr", "pt", "zh")
"""The rated texts in others are too few: under two in three complaints were read as such."""
FEWEST_TEXTS = 10
"""No entry rests on fewer, so that no text or name can be read back from the weights."""
FEWEST_PRODUCTS = 8
"""A word that only a few products' reviews use is most likely a name."""
LISTED = 1.5
"""The weight that a listed word of praise starts from."""
PLEASED_PER_DISPLEASED = 4
"""More pleased texts than this in one source only slow the fit."""
FAINTEST = 0.25
"""A smaller weight is dropped, so that a text without an opinion stays neutral."""
PENALTY = 0.3
TELLING_FUNCTION_WORDS = {"too", "only", "but", "gut", "leider", "bien", "bon", "bonne", "buen"}
TELLING_FUNCTION_WORDS |= {"buena", "bueno", "poco", "peu", "trop", "bom", "boa", "ótima", "ótimo"}
TELLING_FUNCTION_WORDS |= {"goed", "goede", "merci", "gracias", "bem"}
# Model-labelled. Each is one entry, so that its negation does not turn the words after it.
IDIOMS = {
    "en": {
        **dict.fromkeys(["without doubt", "without a doubt", "without question", "no doubt"], 0.3),
        **dict.fromkeys(["without hesitation", "without fail", "not to mention"], 0.3),
        **dict.fromkeys(["can't wait", "cannot wait", "can't beat", "cannot beat"], 2),
        **dict.fromkeys(["can't fault", "couldn't fault", "cannot fault", "not fault"], 2),
        **dict.fromkeys(["can't go wrong", "nothing but praise", "nothing short of", "not bad"], 1),
        **dict.fromkeys(["never again", "not again"], -3),
    },
    "fr": {"pas mal": 1, "rien à redire": 2, "rien à dire": 2, "sans doute": 0.3},
    "es": {"sin duda": 1, "nunca más": -3},
    "pt": {"sem dúvida": 1, "nunca mais": -3},
    "de": {"nie wieder": -3, "ohne zweifel": 0.3},
    "zh": {"不 错": 2.5, "不 錯": 2.5, "不 过": -0.3, "无 敌": 2, "没 得 说": 2},
}
HEADER = """\
# Sentiment weights, written by `python -m benchmarks.fit_sentiment`. ¬ marks a negated word.
# Each rests on at least {fewest} rated texts, or is a model-labelled idiom or opinion word.
# Fitted on: {sources}. docs/text.md credits them.
"""


def fit(texts: pd.DataFrame, language: str) -> dict[str, float]:
    texts = _thinned(texts)
    tokens = tokenize(texts["text"].tolist())
    prior = _prior(tokens, language)
    idioms = IDIOMS.get(language, {})
    phrases = dict.fromkeys(_candidates(tokens, language), 0.0)
    table = WeightTable(phrases | prior | idioms)
    counts, fixed = _counts(tokens, table, language)
    keys = np.array([*table.phrases, *(NOT + phrase for phrase in table.phrases)], object)
    start = np.r_[table.plain[:-1], table.negated[:-1]] / SCALE
    free = counts.getnnz(axis=0) >= FEWEST_TEXTS
    free &= _products_using(counts, texts) >= FEWEST_PRODUCTS
    free[: len(table.phrases)] &= _may_have_weight(table.phrases, language)
    free &= [key not in idioms for key in keys]

    # A long text is surer than a short one, but not in proportion.
    scale = SLOPE / np.sqrt(tokens.lengths + 1.0)
    counts, fixed = sparse.diags(scale) @ counts, fixed * scale
    pleased, shares = texts["pleased"].to_numpy(bool), _shares(texts)
    lean = _lean(counts, pleased, shares)
    weights, fitted = start.copy(), free.copy()
    for _ in range(2):
        offset = fixed + counts @ np.where(free, 0, weights)
        weights[free] = _regress(counts[:, free], offset, pleased, shares, start[free], lean[free])
        faint = free & (np.abs(weights) < FAINTEST)
        weights[faint], free = 0, free & ~faint
        # A rare negated word follows its plain weight.
        plain, negated = np.split(weights, 2)
        negated[:] = np.where(np.split(fitted, 2)[1], negated, plain * NEGATED)

    weights = weights.clip(-6, 6).round(1) + 0.0
    plain = np.split(weights, 2)[0]
    # A zero is written only where it overrules what would be assumed.
    assumed = np.r_[start[: len(plain)], plain]
    is_pair = np.array([" " in key for key in keys]) & (np.arange(len(keys)) < len(plain))
    written = fitted & ((weights != 0) | (assumed != 0) | is_pair)
    if language != "en":
        written[: len(plain)] |= plain != 0
    return dict(sorted(zip(keys[written], weights[written].tolist(), strict=True))) | idioms


def _prior(tokens: Tokens, language: str) -> dict[str, float]:
    """VADER's weights in English; elsewhere the opinion words of the recommendations' lists."""
    if language == "en":
        return {word: weight * UNFITTED_SHARE for word, weight in english_weights().items()}
    lists = load_topics()
    if language not in lists.lists:
        return {}
    words = tokenize(sorted(tokens.vocabulary))
    if language == "zh":
        listed = (phrase for phrases in lists.lists[language].values() for phrase in phrases)
        words = tokenize(sorted({phrase for phrase in listed if len(phrase) == 2}))
    glossary = lists.glossary(language)
    found = glossary.find(words, glossary.word_hashes(words))
    whole = found.stop - found.start == words.lengths[words.owner[found.start]]
    found = found.where(whole & (glossary.roles[found.tag] & Role.DEPENDENT == 0))
    return {
        " ".join(words.vocabulary[word] for word in words.ids[start:stop]): LISTED * side
        for start, stop, side in zip(found.start, found.stop, glossary.side[found.tag], strict=True)
        if side
    }


def _products_using(counts: sparse.spmatrix, texts: pd.DataFrame) -> np.ndarray:
    # The bank is one product, and the single sentences name none.
    product = texts["product"].mask(
        texts["source"].isin(["bank", "hotel sentences"]), texts["text"]
    )
    codes = pd.factorize(product)[0]
    members = sparse.csr_matrix((np.ones(len(codes)), (codes, np.arange(len(codes)))))
    return np.asarray((members @ counts).getnnz(axis=0))


def _thinned(texts: pd.DataFrame) -> pd.DataFrame:
    texts = texts.sample(frac=1, random_state=0)
    displeased = (~texts["pleased"]).groupby(texts["source"]).transform("sum")
    place = texts.groupby(["source", "pleased"]).cumcount()
    return texts[place < np.maximum(PLEASED_PER_DISPLEASED * displeased, 2000) * (displeased > 4)]


def _shares(texts: pd.DataFrame) -> np.ndarray:
    """Each text's weight. A source counts by the root of its size, so that none drowns the rest."""
    side = texts.groupby(["source", "pleased"])["text"].transform("size")
    shares = np.sqrt(side.groupby(texts["source"]).transform("min")) / side
    return np.asarray(shares / shares.mean())


def _candidates(tokens: Tokens, language: str) -> list[str]:
    words, ids = tokens.vocabulary, tokens.ids
    usable = (tokens.facts.flags & NUMBER == 0) & ~negation_words(tokens, language)
    frequent = usable & (np.bincount(ids) >= FEWEST_TEXTS)
    unspaced = (frequent & (tokens.facts.span > 1))[ids]
    at = np.flatnonzero(unspaced[:-1] & unspaced[1:] & (tokens.breaks[:-1] == 0))
    seen = set(zip(tokens.owner[at].tolist(), ids[at].tolist(), ids[at + 1].tolist(), strict=True))
    pairs = Counter(f"{words[first]} {words[second]}" for _, first, second in seen)
    found = [pair for pair, count in pairs.items() if count >= 2 * FEWEST_TEXTS]
    return sorted([words[word] for word in np.flatnonzero(frequent)] + found)


def _may_have_weight(phrases: list[str], language: str) -> np.ndarray:
    """Function words would act as an intercept, and give every plain statement a side."""
    tokens = tokenize(phrases)
    function = tokens.facts.flags[tokens.ids[tokens.offsets[:-1]]] & FUNCTION > 0
    if language == "en":
        function = np.isin(phrases, list(wordlists.FUNCTION_WORDS["en"]))
    function |= [len(phrase) == 1 and phrase.isascii() for phrase in phrases]
    return ~function | np.isin(phrases, list(TELLING_FUNCTION_WORDS))


def _counts(
    tokens: Tokens, table: WeightTable, language: str
) -> tuple[sparse.csc_matrix, np.ndarray]:
    """Per text: how often each entry stands plain and negated, and the weight of its idioms."""
    entries, negated, emphasis = Weigher(tokens, table, language, idioms=True).matches(tokens)
    listed, size = entries >= 0, len(table.phrases)
    entries[negated] += size
    cells = np.ones(listed.sum()), (tokens.owner[listed], entries[listed])
    fixed = np.zeros(len(tokens))
    if emphasis:
        np.add.at(fixed, tokens.owner[emphasis.endings], emphasis.weights)
    return sparse.csc_matrix(cells, (len(tokens), 2 * size)), fixed


def _lean(counts: sparse.spmatrix, pleased: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """How one-sided each entry is. The others are held nearer to zero (Wang and Manning 2012)."""
    present = (counts > 0).T.astype(float)
    good, bad = (present @ (shares * side) + 2 for side in (pleased, ~pleased))
    return np.abs(np.log(good / good.sum() * bad.sum() / bad)) + 0.05


def _regress(
    counts: sparse.spmatrix,
    offset: np.ndarray,
    pleased: np.ndarray,
    shares: np.ndarray,
    prior: np.ndarray,
    lean: np.ndarray,
) -> np.ndarray:
    scaled, offset = (counts @ sparse.diags(lean)).tocsr(), offset + counts @ prior
    sign = np.where(pleased, 1.0, -1.0)

    def loss(steps: np.ndarray) -> tuple[float, np.ndarray]:
        margins = sign * (offset + scaled @ steps)
        value = shares @ np.logaddexp(0, -margins) + PENALTY * (steps @ steps)
        return value, 2 * PENALTY * steps - scaled.T @ (shares * sign * expit(-margins))

    found = minimize(loss, np.zeros(len(prior)), jac=True, method="L-BFGS-B", tol=1e-6)
    return np.asarray(prior + lean * found.x)


def recalls(weights: dict[str, float], texts: pd.DataFrame, language: str) -> str:
    """The shares of displeased and of pleased texts that these weights read rightly."""
    general = english_weights() if language == "en" else {}
    table = WeightTable({word: w * UNFITTED_SHARE for word, w in general.items()} | weights)
    tokens = tokenize(texts["text"].tolist())
    side = np.sign(tokens.sum(Weigher(tokens, table, language, idioms=True).weights(tokens)))
    pleased = texts["pleased"].to_numpy(bool)
    return " ".join(
        f"{name} {(side[rows] == sign).mean():.0%} of {rows.sum():,}"
        for name, rows, sign in (("negative", ~pleased, -1), ("positive", pleased, 1))
        if rows.any()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--leave-out", action="store_true")
    texts = rated_texts()
    if parser.parse_args().leave_out:
        english = texts[texts["language"] == "en"]
        for source in ("games", "insurers", "instruments"):
            weights = fit(english[~english["test"] & (english["source"] != source)], "en")
            print(source, recalls(weights, english[english["source"] == source], "en"))
        return
    folder = Path(netspam.text.__file__).parent / "lexicons" / str(lexicon.REVIEWS)
    for language in LANGUAGES:
        known = texts[(texts["language"] == language) & ~texts["test"]]
        weights = fit(known, language)
        header = HEADER.format(fewest=FEWEST_TEXTS, sources=", ".join(known["source"].unique()))
        lines = "".join(f"{phrase}\t{weight:g}\n" for phrase, weight in weights.items())
        (folder / f"{language}.tsv").write_text(header + lines, encoding="utf-8")
        print(f"{language}: {len(weights):,} entries from {len(known):,} texts")


if __name__ == "__main__":
    main()
