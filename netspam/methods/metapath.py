"""NetSpam's network (Kadam and Halgaonkar 2018), computed without pairs.

Two reviews are linked on a feature when they share a level above zero. Everything about the
links follows from how many reviews have each combination of levels, so time is linear in the
reviews, and the counts of separate partitions add up. The metapaths through a device, a mailbox
and so on are in `identifiers.metapaths`; `spamicity_of` joins the two.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from netspam.findings import Reason, reason
from netspam.groups import ratio
from netspam.identifiers import metapaths
from netspam.identifiers.links import LINKS
from netspam.identifiers.sharing import Sharing
from netspam.methods.base import Method, Opinion, State
from netspam.signals import SIGNALS, FeatureTable, Scope, signal
from netspam.signals.identifiers import shared_keys

FEATURES = ("bst", "nr", "etf", "dev", "acs", "mcs", "pp1", "res")
DEFAULT_DEVIATION = 0.63
"""The threshold of `dev` until labels give a better one."""
_BITS = 7  # a level, up to 100; eight of them make one integer signature
_SHIFTS = np.arange(len(FEATURES)) * _BITS
_LEVEL_MASK = 2**_BITS - 1
_DEVIATION_STEPS = 100
_MOST_CACHED = 100_000
_ALL = slice(None)
STRENGTH = "strength."
"""Begins the names under which a cluster hands a partition its `link_strengths`."""


@dataclass(frozen=True)
class Census:
    """The distinct signatures, each with its reviews' number, priors and squared priors summed."""

    signatures: np.ndarray
    counts: np.ndarray
    priors: np.ndarray
    squares: np.ndarray

    @classmethod
    def of(cls, signatures: np.ndarray, priors: np.ndarray) -> "Census":
        return cls.merged([cls(signatures, np.ones(len(priors)), priors, priors**2)])

    @classmethod
    def merged(cls, parts: list["Census"]) -> "Census":
        columns = map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True))
        distinct, which = np.unique(next(columns), return_inverse=True)
        return cls(distinct, *(np.bincount(which, column, len(distinct)) for column in columns))

    def weights(self, levels: int) -> np.ndarray:
        """Per feature, `sum m (S^2 - Q) / sum m n (n - 1)` over its levels."""
        weights = np.zeros(len(FEATURES))
        for feature, level in enumerate(levels_of(self.signatures).T):
            n, s, q = (
                np.bincount(level, column, levels + 1)
                for column in (self.counts, self.priors, self.squares)
            )
            m = np.arange(levels + 1) / levels
            links = m @ (n * (n - 1))
            weights[feature] = max(m @ (s**2 - q), 0) / links if links else 0
        return weights

    def spamicity(self, weights: np.ndarray, levels: int) -> np.ndarray:
        """Per signature, the mean of `1 - prod(1 - m W)` over the linked reviews."""
        level = levels_of(self.signatures)
        strength = level / levels * weights
        total, linked = np.zeros((2, len(level)))

        # Inclusion and exclusion over the sets of features on which a review has a level.
        def visit(rows: np.ndarray, mask: int, term: np.ndarray, sign: int, first: int) -> None:
            for feature in range(first, len(FEATURES)):
                present = level[rows, feature] > 0
                if not present.any():
                    continue
                wider = mask | _LEVEL_MASK << _BITS * feature
                some = rows[present]
                which = np.unique(self.signatures[some] & wider, return_inverse=True)[1]
                others = np.bincount(which, self.counts[some])[which] - 1
                product = term[present] * strength[some, feature]
                total[some] += sign * others * product
                linked[some] += sign * others
                visit(some[others > 0], wider, product[others > 0], -sign, feature + 1)

        visit(np.arange(len(level)), 0, np.ones(len(level)), 1, 0)
        return np.clip(np.nan_to_num(ratio(total, linked)), 0, 1)


CensusTaker = Callable[[float, int, bool], Census]


def levels_of(signatures: np.ndarray) -> np.ndarray:
    return (signatures[:, None] >> _SHIFTS & _LEVEL_MASK).astype(np.int8)


def feature_values(
    features: FeatureTable, name: str, deviation: float, part: slice = _ALL
) -> np.ndarray:
    values = np.fmax(features[name][part], 0, dtype=float).round(6)
    return (values > deviation).astype(float) if name == "dev" else values


def signatures_of(
    features: FeatureTable, deviation: float, levels: int, part: slice = _ALL
) -> np.ndarray:
    signatures = np.zeros(len(features.corpus.stars[part]), np.int64)
    for name, shift in zip(FEATURES, _SHIFTS, strict=True):
        if features.has(name):
            level = np.floor(feature_values(features, name, deviation, part) * levels + 1e-6)
            signatures |= level.astype(np.int64) << shift
    return signatures


def priors_of(features: FeatureTable, deviation: float, labelled: bool) -> np.ndarray:
    """1 for known spam and 0 for the rest; without labels, the mean of the features in use."""
    if labelled:
        return (features.corpus.label == 1).astype(float)
    used = [name for name in FEATURES if features.has(name)]
    total = sum(
        (feature_values(features, n, deviation) for n in used), np.zeros(len(features.corpus))
    )
    return total / max(len(used), 1)


def deviation_tally(features: FeatureTable) -> np.ndarray:
    """Genuine and spam labels per step of deviation. Tallies of partitions add up."""
    label, deviation = features.corpus.label, features["dev"]
    known = (label >= 0) & ~np.isnan(deviation)
    step = np.ceil(deviation[known].astype(float).round(6) * _DEVIATION_STEPS - 1e-6).astype(int)
    cells = np.bincount(step * 2 + label[known], minlength=2 * (_DEVIATION_STEPS + 1))
    return cells.reshape(-1, 2)


def deviation_threshold(tally: np.ndarray) -> float:
    """The cut of least entropy that has more spam above it, if it beats having no cut."""
    below = np.cumsum(tally, axis=0)[:-1]
    above = tally.sum(axis=0) - below
    usable = above[:, 1] * below[:, 0] > below[:, 1] * above[:, 0]
    if not usable.any():
        return DEFAULT_DEVIATION
    cost = np.where(usable, _information(below) + _information(above), np.inf)
    # Naming the cut takes information too (Fayyad and Irani), so a few labels do not move it.
    if _information(tally.sum(axis=0)) - cost.min() <= np.log(tally.sum()):
        return DEFAULT_DEVIATION
    return float(cost.argmin() / _DEVIATION_STEPS)


def _information(counts: np.ndarray) -> np.ndarray:
    shares = np.maximum(counts, 1) / np.maximum(counts.sum(axis=-1, keepdims=True), 1)
    return -(counts * np.log(shares)).sum(axis=-1)


def census_of(features: FeatureTable, deviation: float, levels: int, labelled: bool) -> Census:
    priors = priors_of(features, deviation, labelled)
    return Census.of(signatures_of(features, deviation, levels), priors)


def network_of(census: Census, weights: np.ndarray, deviation: float, levels: int) -> State:
    spamicity = census.spamicity(weights, levels)
    return {
        "levels": levels,
        "deviation": deviation,
        "weights": weights,
        "signatures": census.signatures,
        "counts": census.counts,
        "spamicity": spamicity,
        "mean": float(spamicity @ census.counts / max(census.counts.sum(), 1)),
    }


def fit_network(tally: np.ndarray, count: CensusTaker, levels: int, spam_labels: int) -> State:
    """`count(deviation, levels, labelled)` takes the census of one table or of many partitions."""
    deviation = deviation_threshold(tally)
    census = count(deviation, levels, spam_labels > 0)
    # Until two spam reviews are linked, every learned weight is zero and nothing would be ranked.
    if spam_labels and not census.weights(levels).any():
        census = count(deviation, levels, False)
    return network_of(census, census.weights(levels), deviation, levels)


def relinked(network: State, count: CensusTaker) -> State:
    """The network of other reviews, linked among themselves, with the fitted weights."""
    deviation, levels = network["deviation"], network["levels"]
    return network | network_of(
        count(deviation, levels, False), network["weights"], deviation, levels
    )


def link_weights(
    available: frozenset[str], sharings: list[Sharing], label: np.ndarray, priors: np.ndarray
) -> dict[str, float]:
    """The weight of each identifier's metapath. `priors` are those without labels."""
    weights = {link.name: metapaths.UNLEARNED_WEIGHT for link in LINKS if link.field in available}
    for sharing in sharings:
        # As with the eight, labels teach a weight only once two spam reviews are linked.
        taught = metapaths.weight_of(sharing, (label == 1).astype(float))
        weights[sharing.link.name] = taught or metapaths.weight_of(sharing, priors)
    return weights


def with_links(network: State, features: FeatureTable) -> State:
    """The network, with weights for the identifiers that the feature table has."""
    corpus, sharings = features.corpus, features.shared(shared_keys)
    priors = priors_of(features, network["deviation"], False) if sharings else np.zeros(0)
    weights = link_weights(corpus.available, sharings, corpus.label, priors)
    return network | {"links": weights} if weights else network


def weights_of(network: State) -> dict[str, float]:
    """By the metapath's name in capitals: the eight, and those of the identifiers in use."""
    eight = dict(zip(FEATURES, network["weights"].tolist(), strict=True))
    return {name.upper(): weight for name, weight in (eight | network.get("links", {})).items()}


def link_strengths(features: FeatureTable) -> dict[str, np.ndarray]:
    """Those that a cluster has handed over, or else those among the table's own reviews."""
    given = {
        name.removeprefix(STRENGTH): values
        for name, values in features.values.items()
        if name.startswith(STRENGTH)
    }
    weights, size = features.network.get("links", {}), len(features.corpus)
    return given or metapaths.strengths(features.shared(shared_keys), weights, size)


def joined(of_features: np.ndarray, strengths: dict[str, np.ndarray]) -> np.ndarray:
    """Spamicity from the eight features' and the identifiers' links, as independent chances."""
    if not strengths:
        return of_features
    return of_features - (1 - of_features) * np.expm1(-sum(strengths.values()))


def spamicity_of(features: FeatureTable) -> np.ndarray:
    """Each review's spamicity over all metapaths."""
    return joined(features.shared(feature_spamicity), features.shared(link_strengths))


def feature_spamicity(features: FeatureTable) -> np.ndarray:
    """Over the eight features in `features.network`, which must have counted the reviews."""
    network = features.network
    signatures = signatures_of(features, network["deviation"], network["levels"])
    return network["spamicity"][network["signatures"].searchsorted(signatures)]


@signal(
    Scope.CORPUS,
    uses=FEATURES,
    group="netspam",
    says=lambda ratio: (
        f"it is {'more' if ratio > 1 else 'no more'} like suspicious reviews than most are"
    ),
)
def spamicity(features: FeatureTable) -> np.ndarray:
    """Relative, because the level of spamicity follows the share of reviews labelled spam.

    Saved models read it by name, so it stays that of the eight features.
    """
    return (features.shared(feature_spamicity) / (features.network["mean"] or np.nan)).round(4)


class FittedLinks:
    """Links a single new review to the reviews that the network was fitted on."""

    def __init__(self, network: State) -> None:
        self._network = network
        self._levels = np.ascontiguousarray(levels_of(network["signatures"]).T)
        self._known: dict[int, float] = {}

    def spamicity(self, signature: int) -> float:
        # Threads share the cache, and another may empty it at any time.
        if (known := self._known.get(signature)) is None:
            if len(self._known) > _MOST_CACHED:
                self._known = {}
            known = self._known[signature] = self._computed(signature)
        return known

    def _computed(self, signature: int) -> float:
        own = levels_of(np.array([signature]))[0]
        strength = own / self._network["levels"] * self._network["weights"]
        spared = np.ones(self._levels.shape[1])
        linked = np.zeros(len(spared), bool)
        for feature in np.flatnonzero(own):
            shares = self._levels[feature] == own[feature]
            spared[shares] *= 1 - strength[feature]
            linked |= shares
        counts = self._network["counts"]
        return float(counts @ (1 - spared) / max(counts @ linked, 1))


def explain_links(features: FeatureTable, rows: np.ndarray) -> list[list[Reason]]:
    """Each review's spamicity, shared out over its metapaths."""
    explained, links = _explain_features(features, rows), features.shared(link_strengths)
    added = (features.shared(spamicity_of) - features.shared(feature_spamicity))[rows]
    total = np.sum([*links.values()], axis=0)
    for link in (link for link in LINKS if link.name in links):
        shares = added * np.nan_to_num(ratio(links[link.name], total))[rows]
        for at in np.flatnonzero(shares.round(4)):
            message = f"other accounts share its {link.noun}"
            explained[at].append(reason(f"shared_{link.name}", shares[at], message))
            explained[at].sort(key=lambda given: -given["weight"])
    return explained


def _explain_features(features: FeatureTable, rows: np.ndarray) -> list[list[Reason]]:
    """By level times weight."""
    network = features.network
    level = levels_of(signatures_of(features, network["deviation"], network["levels"])[rows])
    strength = level * network["weights"]
    shares = np.nan_to_num(ratio(strength, strength.sum(axis=1, keepdims=True)))
    values = [features[name] for name in FEATURES]
    return [
        [
            reason(FEATURES[f], weights[f], SIGNALS[FEATURES[f]].sentence(float(values[f][row])))
            for f in np.argsort(-weights, kind="stable")
            if weights[f] > 0
        ]
        for row, weights in zip(
            rows, shares * features.shared(feature_spamicity)[rows, None], strict=True
        )
    ]


class NetSpam(Method):
    """Ranks by spamicity alone, which seldom reaches 0.5 unless accounts share identifiers."""

    name = "netspam"
    reason_codes = (*FEATURES, *(f"shared_{link.name}" for link in LINKS))

    def fit(self, features: FeatureTable) -> State:
        return {}

    def assess(self, state: State, features: FeatureTable) -> Opinion:
        return Opinion(features.shared(spamicity_of), partial(explain_links, features))
