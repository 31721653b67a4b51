"""The conditional model P(spam | attributes, linked reviews): learning it, and inferring with it.

A neighbour's label is split in two, `label = belief + residual`, where the belief is its
probability of spam from its attributes alone. Each link has a weight for the mean belief of the
neighbours and one for the mean residual of those that are labelled. So training and inference have
the same inputs: beliefs for every review, and labels only where there are some.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netspam.corpus import UNLABELLED
from netspam.logistic import Prior, logistic_regression, logit, sigmoid
from netspam.methods.base import State
from netspam.methods.rdn import gibbs
from netspam.methods.rdn.attributes import Attribute, effect, quantile_bins, steps
from netspam.methods.rdn.links import KINDS, SAME_REVIEWER, Link
from netspam.methods.rdn.weak_labels import CAMPAIGN, INDICATOR_CODES, Indicator

USUAL_SPAM_SHARE = 0.1
"""The prior share of spam: about that of the Yelp sets."""
# Prior log-odds: a campaign, or a spam label on the author, outweighs the prior share by itself.
INDICATOR_WEIGHTS = [4.0 if code == CAMPAIGN else 1.0 for code in INDICATOR_CODES]
AUTHOR_LABEL_WEIGHT = 5.0
# Prior precisions. The many step weights are held tightest, as they overfit most easily.
_INTERCEPT_PRECISION, _INDICATOR_PRECISION = 0.5, 2.0
_STEP_PRECISION = 10.0
_LINK_PRECISION = 1.0
# Stronger ties would hold a whole group in whichever class the first draws gave it.
_BELIEF_LIMIT = 2.0
_LABEL_LIMIT = 8.0
# A mean over few neighbours is smoothed toward "no evidence" by this many pseudo-neighbours.
_PSEUDO_NEIGHBOURS = {"reviewer_link": 1, "product_link": 5}
_DECLARED_PSEUDO_NEIGHBOURS = 2


class Examples(NamedTuple):
    """The reviews to learn from."""

    rows: np.ndarray
    spam: np.ndarray
    sample_weight: np.ndarray


class Inference(NamedTuple):
    chances: np.ndarray
    beliefs: np.ndarray
    """From each review's attributes alone."""
    state: np.ndarray
    """The chances of unlabelled reviews and the beliefs of labelled ones."""


@dataclass(frozen=True)
class Network:
    """One set of reviews, as the model sees it."""

    attributes: dict[str, Attribute]
    indicators: dict[str, Indicator]
    links: dict[str, Link]
    labels: np.ndarray

    def learn(self, examples: Examples, learn_indicators: bool) -> State:
        """Fit a model of attributes alone, then one that also has the links.

        Indicators that made weak labels keep their prior weight, or they would explain everything.
        """
        rows, spam, sample_weight = examples
        binned = [
            quantile_bins(name, found.values[rows]) for name, found in self.attributes.items()
        ]
        binned = [bins for bins in binned if len(bins["cuts"])]
        own = np.column_stack(
            [
                np.ones(len(rows)),
                *(self.indicators[code].rows[rows] * learn_indicators for code in INDICATOR_CODES),
                *(steps(bins, self.attributes[bins["name"]].values[rows]) for bins in binned),
            ]
        )
        prior = Prior.of([logit(USUAL_SPAM_SHARE)], _INTERCEPT_PRECISION).joined(
            Prior.of(INDICATOR_WEIGHTS, _INDICATOR_PRECISION),
            Prior.of(np.zeros(own.shape[1] - 1 - len(INDICATOR_CODES)), _STEP_PRECISION),
        )
        alone = logistic_regression(own, spam, prior, sample_weight=sample_weight)
        base = (sample_weight @ spam + USUAL_SPAM_SHARE) / (sample_weight.sum() + 1)
        model: State = {"stairs": binned, "base": round(float(base), 6), "alone": alone}
        beliefs = self._beliefs(model)

        # Nearly every author has one class, and most authors to be judged have no label. Fitted
        # with the rest, the author's other labels would leave nothing for the rest to explain.
        shared = [name for name in self.links if name != SAME_REVIEWER]
        linked = np.column_stack(
            [
                own,
                *(self._mean_belief(name, beliefs, model)[rows] for name in self.links),
                *(self._mean_residual(name, beliefs)[rows] for name in shared),
            ]
        )
        prior = prior.joined(
            Prior.of([KINDS[name].sign for name in self.links], _LINK_PRECISION, _BELIEF_LIMIT),
            Prior.of([KINDS[name].sign for name in shared], _LINK_PRECISION, _LABEL_LIMIT),
        )
        weights = logistic_regression(linked, spam, prior, sample_weight=sample_weight)
        joint, of_beliefs, of_labels = np.split(weights, np.cumsum([len(alone), len(self.links)]))
        signs = {name: float(kind.sign) for name, kind in KINDS.items()}
        model["joint"] = joint
        model["beliefs"] = signs | dict(zip(self.links, of_beliefs.tolist(), strict=True))
        model["labels"] = signs | dict(zip(shared, of_labels.tolist(), strict=True))
        model["labels"][SAME_REVIEWER] = AUTHOR_LABEL_WEIGHT
        if SAME_REVIEWER in self.links:
            column = self._mean_residual(SAME_REVIEWER, beliefs)[rows, None]
            prior = Prior.of([AUTHOR_LABEL_WEIGHT], _LINK_PRECISION, _LABEL_LIMIT)
            weight = logistic_regression(
                column, spam, prior, sample_weight=sample_weight, offset=linked @ weights
            )
            model["labels"][SAME_REVIEWER] = float(weight[0])
        return model

    def infer(self, model: State, blocks: np.ndarray, keys: np.ndarray) -> Inference:
        """Sample the unlabelled reviews. A labelled one is judged as it was in training."""
        beliefs, unknown = self._beliefs(model), self.labels == UNLABELLED
        fixed = self._own_log_odds(model, model["joint"])
        for name in self.links:
            fixed += model["labels"][name] * self._mean_residual(name, beliefs)

        def log_odds(state: np.ndarray) -> np.ndarray:
            contributions = (
                model["beliefs"][n] * self._mean_belief(n, state, model) for n in self.links
            )
            return fixed + sum(contributions)

        couplings = [
            (model["beliefs"][name] / self._divisor(name, link.neighbours), link)
            for name, link in self.links.items()
        ]
        field = log_odds(np.zeros(len(beliefs)))
        blocks = np.where(unknown, blocks, -1)
        state = gibbs.marginals(field, couplings, beliefs, blocks, keys)
        # The neighbours' draws were conditioned on a review's label, so they would leak it.
        chances = np.where(unknown, state, sigmoid(log_odds(beliefs)))
        return Inference(chances, beliefs, state)

    def own_contributions(
        self, model: State, weights: np.ndarray, rows: np.ndarray | slice = slice(None)
    ) -> Iterator[tuple[str, np.ndarray]]:
        """What each indicator and each attribute adds to the log-odds."""
        for code, weight in zip(INDICATOR_CODES, weights[1:], strict=False):
            yield code, weight * self.indicators[code].rows[rows]
        start = 1 + len(INDICATOR_CODES)
        for bins in model["stairs"]:
            name, stop = bins["name"], start + len(bins["cuts"])
            if name in self.attributes:
                yield name, effect(bins, weights[start:stop], self.attributes[name].values[rows])
            start = stop

    def link_contributions(
        self, model: State, name: str, found: Inference
    ) -> tuple[np.ndarray, ...]:
        """What a link adds to the log-odds through beliefs, and through labels."""
        sampled, unsampled = (
            self._mean_belief(name, s, model) for s in (found.state, found.beliefs)
        )
        belief = np.where(self.labels == UNLABELLED, sampled, unsampled)
        residual = self._mean_residual(name, found.beliefs)
        return model["beliefs"][name] * belief, model["labels"][name] * residual

    def _own_log_odds(self, model: State, weights: np.ndarray) -> np.ndarray:
        total = np.full(len(self.labels), weights[0])
        for _, contribution in self.own_contributions(model, weights):
            total += contribution
        return total

    def _beliefs(self, model: State) -> np.ndarray:
        return sigmoid(self._own_log_odds(model, model["alone"]))

    def _mean_belief(self, name: str, state: np.ndarray, model: State) -> np.ndarray:
        link = self.links[name]
        # Sharing a product with ordinary reviews says nothing. Being trusted by them does.
        neutral = 0.5 if link.declared else model["base"]
        total = link.total(state) + link.outsiders * model["base"] - link.neighbours * neutral
        return total / self._divisor(name, link.neighbours)

    def _mean_residual(self, name: str, beliefs: np.ndarray) -> np.ndarray:
        link, known = self.links[name], self.labels != UNLABELLED
        residual = link.total(np.where(known, self.labels - beliefs, 0))
        return residual / self._divisor(name, link.total(known.astype(float)))

    def _divisor(self, name: str, neighbours: np.ndarray) -> np.ndarray:
        return neighbours + _PSEUDO_NEIGHBOURS.get(KINDS[name].code, _DECLARED_PSEUDO_NEIGHBOURS)
