"""The `rdn` method: which examples the network learns from, and how it explains itself."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from netspam.corpus import UNLABELLED
from netspam.findings import Reason, reason
from netspam.groups import mix
from netspam.methods.base import Method, Opinion, State
from netspam.methods.rdn import attributes, weak_labels
from netspam.methods.rdn.gibbs import blocks_of
from netspam.methods.rdn.links import KINDS, SAME_REVIEWER, Link, links_of
from netspam.methods.rdn.network import Examples, Inference, Network
from netspam.signals import FeatureTable
from netspam.signals.fingerprints import fingerprints

MOST_EXAMPLES = 60_000
UNCORROBORATED = 0.49
"""Without labels, the most that a review can score from attributes and links alone."""
# Unlabelled reviews are added as genuine until spam is at most this share, and this many more.
_LARGEST_SPAM_SHARE = 0.2
_PRESUMED_GENUINE = 20
# Log-odds below which a contribution is not worth a sentence.
_SMALLEST_REASON = 0.05
_MOST_REASONS = 5

Contribution = tuple[str, np.ndarray, Callable[[int], str]]
"""A reason code, the log-odds that it adds to each row asked about, and its sentence for a row."""


class RelationalDependencyNetwork(Method):
    """Learns how a review's class depends on its attributes and on linked reviews' classes.

    Cost: linear in reviews and relations. With no labels it learns from weak ones, and is then
    no better than the rules that made them: a lone fake from a new account escapes them all.
    """

    name = "rdn"
    reason_codes = (
        attributes.REVIEW,
        attributes.REVIEWER,
        attributes.PRODUCT,
        *weak_labels.INDICATOR_CODES,
        *dict.fromkeys(kind.code for kind in KINDS.values()),
    )

    def links(self, features: FeatureTable) -> dict[str, Link]:
        """The links to follow. `benchmarks/rdn_links.py` overrides it to measure each kind."""
        return features.shared(links_of)

    def fit(self, features: FeatureTable) -> State:
        file, labels = self.settings.weak_label_file, features.corpus.label
        wording = weak_labels.learn_wording(file, self.settings.seed) if file else None
        weak = not (labels == 1).any()
        network = self._network(features, wording, weak)
        if weak:
            spam, sample_weight = _weak_examples(features, network, by_wording=bool(wording))
        else:
            spam, sample_weight = labels == 1, _sample_weights(features)
        examples = _sample(spam, sample_weight, self._keys(features))
        return {"weak": weak, "wording": wording, "model": network.learn(examples, not weak)}

    def assess(self, state: State, features: FeatureTable) -> Opinion:
        if not len(features.corpus):
            return Opinion(np.zeros(0), lambda rows: [])
        network = self._network(features, state["wording"], state["weak"])
        keys = self._keys(features)
        found = network.infer(state["model"], blocks_of(features.corpus.by_reviewer, keys), keys)
        suspicion = found.chances
        if state["weak"]:
            suspicion = suspicion * np.where(_corroborated(features, network), 1, UNCORROBORATED)
        return Opinion(suspicion.round(9), partial(_explain, network, state["model"], found))

    def _network(self, features: FeatureTable, wording: State | None, weak: bool) -> Network:
        corpus = features.corpus
        known = attributes.attributes_of(features, self.settings.extra_columns)
        if weak:
            known = {
                name: known[name] for name in known if name not in attributes.RESTATE_INDICATORS
            }
        indicators = features.shared(weak_labels.behaviour_indicators) | {
            weak_labels.CAMPAIGN: weak_labels.campaign_indicator(features),
            weak_labels.WORDING: weak_labels.wording_indicator(wording, corpus.text),
        }
        return Network(known, indicators, self.links(features), corpus.label)

    def _keys(self, features: FeatureTable) -> np.ndarray:
        """The seeds of each review's draws: its content, and that of its author's other reviews."""
        own = features.shared(fingerprints)
        author = features.corpus.by_reviewer.sum(own % 2**24)
        return mix(own, author, np.full(len(own), self.settings.seed))


def _weak_examples(
    features: FeatureTable, network: Network, by_wording: bool
) -> tuple[np.ndarray, ...]:
    corpus = features.corpus
    spam = np.any([indicator.rows for indicator in network.indicators.values()], axis=0)
    if by_wording:
        spam = np.where(corpus.text_hash != 0, network.indicators[weak_labels.WORDING].rows, spam)
        spam |= network.indicators[weak_labels.CAMPAIGN].rows
    return spam & (corpus.label == UNLABELLED), np.ones(len(corpus))


def _sample_weights(features: FeatureTable) -> np.ndarray:
    """1 for a labelled review. Unlabelled ones stand in as genuine, with the least weight needed.

    Moderators label what looks suspicious, so a few labels, or those of spam only, would
    otherwise teach that most reviews are spam.
    """
    corpus = features.corpus
    labelled, spam = corpus.label != UNLABELLED, corpus.label == 1
    presumed = ~labelled & (corpus.by_reviewer.sum(spam) == 0)
    wanted = max(spam.sum() / _LARGEST_SPAM_SHARE - labelled.sum(), 0) + _PRESUMED_GENUINE
    # The more of the data is labelled, the more its share of spam is believed.
    if (labelled & ~spam).any():
        wanted *= max(1 - 2 * labelled.mean(), 0)
    return labelled + presumed * min(wanted / max(presumed.sum(), 1), 1)


def _sample(spam: np.ndarray, sample_weight: np.ndarray, keys: np.ndarray) -> Examples:
    """A bounded sample of spam, genuine and unlabelled reviews, weighted to stand for all."""
    kept = np.zeros(len(spam))
    labelled = sample_weight == 1
    sorts = (spam, labelled & ~spam, (sample_weight > 0) & ~labelled)
    for sort, most in zip(sorts, MOST_EXAMPLES // np.array([3, 2, 6]), strict=True):
        chosen = sort
        if sort.sum() > most:
            chosen = sort & (keys <= np.partition(keys[sort], most)[most])
        kept[chosen] = sample_weight[chosen] * sort.sum() / max(chosen.sum(), 1)
    rows = np.flatnonzero(kept)
    return Examples(rows, spam[rows].astype(float), kept[rows])


def _corroborated(features: FeatureTable, network: Network) -> np.ndarray:
    """Reviews with more against them than being one unusual opinion."""
    # One indicator is common among honest authors: many review all their purchases in one sitting.
    indicators = np.sum([indicator.rows for indicator in network.indicators.values()], axis=0)
    evidence = (indicators > 1) & (features.shared(weak_labels.reviews_by_author) > 1)
    evidence |= (
        network.indicators[weak_labels.CAMPAIGN].rows | network.indicators[weak_labels.WORDING].rows
    )
    if SAME_REVIEWER in network.links:
        evidence |= network.links[SAME_REVIEWER].total((network.labels == 1) * 1.0) > 0.5
    return np.asarray(evidence)


def _explain(
    network: Network, model: State, found: Inference, rows: np.ndarray
) -> list[list[Reason]]:
    contributions = list(_contributions(network, model, found, rows))
    table = np.column_stack([contribution for _, contribution, _ in contributions])
    explained = []
    for row, weights in zip(rows.tolist(), table, strict=True):
        reasons: dict[str, Reason] = {}
        for index in np.argsort(-weights.round(6), kind="stable"):
            code, _, sentence = contributions[index]
            if weights[index] < _SMALLEST_REASON or len(reasons) == _MOST_REASONS:
                break
            if code not in reasons:
                reasons[code] = reason(code, weights[index], sentence(row))
        explained.append(list(reasons.values()))
    return explained


def _contributions(
    network: Network, model: State, found: Inference, rows: np.ndarray
) -> Iterator[Contribution]:
    for name, contribution in network.own_contributions(model, model["joint"], rows):
        if name in network.indicators:
            yield name, contribution, network.indicators[name].sentence
        else:
            yield network.attributes[name].code, contribution, network.attributes[name].sentence
    for name in network.links:
        by_beliefs, by_labels = network.link_contributions(model, name, found)
        says = _link_sentence(network, model, found, name)
        yield KINDS[name].code, by_beliefs[rows] + by_labels[rows], says


def _link_sentence(
    network: Network, model: State, found: Inference, name: str
) -> Callable[[int], str]:
    link, kind, labelled = network.links[name], KINDS[name], network.labels != UNLABELLED
    chances = link.total(np.where(labelled, network.labels, found.state))
    chances += link.outsiders * model["base"]
    marked = link.total((network.labels == 1) * 1.0).round(6)

    def sentence(row: int) -> str:
        count = link.neighbours[row]
        share = min(max(chances[row] / count, 0), 1)
        neighbours = f"the one {kind.one} is" if count == 1 else f"the {count:,.0f} {kind.many} are"
        facts = f"{neighbours} {share:.0%} likely to be spam{'' if count == 1 else ', on average'}"
        if marked[row] >= 1:
            facts += f"; a moderator marked {marked[row]:,.0f} as spam"
        return facts

    return sentence
