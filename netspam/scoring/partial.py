"""Scoring some of a site's reviews, with what the last rescoring kept standing in for the rest.

The signals and the kinds of campaign are those of a file. Each runs on just the rows for which
all its inputs are at hand; the other rows keep their values and findings.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from netspam.campaigns import Campaigns, Context, Finding, describe
from netspam.campaigns.description import worth_listing
from netspam.campaigns.search import kinds_for
from netspam.campaigns.tally import Tally
from netspam.corpus import Corpus, available_columns
from netspam.findings import Campaign
from netspam.methods import State, metapath
from netspam.scoring import kept
from netspam.scoring.combiner import Combined, Scorer
from netspam.scoring.detector import SpamDetector
from netspam.scoring.kept import Reach, Site
from netspam.scoring.preparation import distinct_corpus
from netspam.scoring.results import Assessment
from netspam.signals import SIGNALS, FeatureTable, Scope
from netspam.signals.identifiers import link_table


class NotKeptError(Exception):
    """The reviews have a column that switches on a signal which was not kept."""


@dataclass(frozen=True)
class Extent:
    """What is at hand, as masks over a table that holds all reviews of each of its authors."""

    changed: np.ndarray
    """New or edited. Their products must be whole."""
    reached: dict[Reach, np.ndarray]
    """Those whose findings of that reach can be found again."""
    whole_keys: dict[str, np.ndarray]
    """By link name, those of whose key all other holders are at hand."""

    @property
    def linked(self) -> np.ndarray:
        return np.asarray(np.any(list(self.whole_keys.values()), axis=0))


class _Subset(FeatureTable):
    """Some rows of a feature table. It computes the signals that it owns, and borrows the rest."""

    def __init__(self, whole: FeatureTable, mask: np.ndarray, owns: Callable[[str], bool]) -> None:
        self.rows, self.owns, self._whole = np.flatnonzero(mask), owns, whole
        super().__init__(_taken(whole.corpus, self.rows), whole.text_models)
        self.spam_rates = whole.spam_rates

    def __getitem__(self, name: str) -> np.ndarray:
        return super().__getitem__(name) if self.owns(name) else self._whole[name][self.rows]


def _taken(corpus: Corpus, rows: np.ndarray) -> Corpus:
    taken = Corpus(
        pd.factorize(corpus.reviewer[rows])[0],
        corpus.anonymous[rows],
        pd.factorize(corpus.product[rows])[0],
        corpus.stars[rows],
        corpus.time[rows],
        corpus.label[rows],
        corpus.text.take(rows),
        corpus.available,
        {name: values[rows] for name, values in corpus.numbers.items()},
        {name: values.take(rows) for name, values in corpus.strings.items()},
    )
    taken.text_hash = corpus.text_hash[rows]
    return taken


def _of_text(scope: Scope, name: str) -> bool:
    return SIGNALS[name].scope is scope and kept.reads_text(name)


def _of_product(name: str) -> bool:
    return SIGNALS[name].scope is Scope.PRODUCT and not kept.reads_text(name)


class _PartialFeatures(FeatureTable):
    def __init__(
        self, corpus: Corpus, detector: SpamDetector, site: Site, old: pd.DataFrame, extent: Extent
    ) -> None:
        super().__init__(corpus, detector.fitted.text_models)
        self.spam_rates = detector.fitted.learned["spam_rates"]
        self.kept, changed = kept.signals_in(old, site.names), extent.changed
        self.products = _Subset(self, extent.reached[Reach.PRODUCT], _of_product)
        self.texts = _Subset(self, extent.reached[Reach.TEXT], partial(_of_text, Scope.CORPUS))
        reread = {
            Scope.REVIEW: changed,
            Scope.REVIEWER: corpus.by_reviewer.sum(changed) > 0,
            Scope.PRODUCT: corpus.by_product.sum(changed) > 0,
        }
        self._subsets = [self.products, self.texts]
        if changed.any():
            self._subsets += [_Subset(self, reread[s], partial(_of_text, s)) for s in reread]
        # A part of a carrier's customers would look like a household.
        links = link_table(self)
        keys = {name: own * extent.whole_keys[name] for name, own in links.keys.items()}
        self._shared[link_table] = replace(links, keys=keys, site_reviews=site.reviews)

    def __getitem__(self, name: str) -> np.ndarray:
        if name in self.kept and name not in self.values:
            values = self.kept[name].copy()
            for subset in self._subsets:
                if len(subset.rows) and subset.owns(name):
                    values[subset.rows] = subset[name]
            self.values[name] = values
        return super().__getitem__(name)

    def once(self, name: str) -> np.ndarray:
        return self[name]


class PartialScoring:
    """Scores a table of stored reviews.

    Parameters:
        detector: the one that `site` and `old` were worked out with; of the method `combined`.
        site: what the last rescoring kept of the site.
        table: a review table.
        old: what was kept of each of its rows.
        extent: what the table holds in full.
    """

    def __init__(
        self,
        detector: SpamDetector,
        site: Site,
        table: pd.DataFrame,
        old: pd.DataFrame,
        extent: Extent,
    ) -> None:
        self._detector, self._table = detector, table
        site = replace(site, available=site.available | available_columns(table))
        corpus, self._rows, self._labels = distinct_corpus(table, detector.settings, site.available)
        if kept.kept_names(detector.fitted.learned, FeatureTable(corpus)) != site.names:
            raise NotKeptError
        # Of a set of repeats, one that has been scored before stands for all.
        order = np.argsort(old["signals"].notna().to_numpy(), kind="stable")
        some_row = np.zeros(len(corpus), np.int64)
        some_row[self._rows[order]] = order
        self._old = old.iloc[some_row]
        self._extent = Extent(
            self._any(extent.changed),
            {reach: self._any(mask) for reach, mask in extent.reached.items()},
            {name: self._any(mask) for name, mask in extent.whole_keys.items()},
        )
        self._features = _PartialFeatures(corpus, detector, site, self._old, self._extent)
        self.site = self._with_new_reviews(site)

    def _any(self, mask: np.ndarray) -> np.ndarray:
        return np.bincount(self._rows, mask) > 0

    def _with_new_reviews(self, site: Site) -> Site:
        new = self._old["signals"].isna().to_numpy()
        if not new.any():
            return site
        tallies = dict(site.tallies)
        for name, more in kept.tallies_of(_Subset(self._features, new, lambda _: False)).items():
            tallies[name] = Tally.joined([tallies[name], more]) if name in tallies else more
        times = np.r_[site.span, self._features.corpus.time]
        span = float(np.fmin.reduce(times)), float(np.fmax.reduce(times))
        return replace(site, reviews=site.reviews + int(new.sum()), tallies=tallies, span=span)

    def _find(self, reach: Reach) -> list[Finding]:
        reached, site = self._extent.reached[reach], self.site
        if not reached.any():
            return []
        if reach is Reach.ACCOUNTS:
            # A spam label holds the accounts linked to its own, which need not be among them.
            reached = reached | self._extent.linked
        features = self._features
        subset = {Reach.PRODUCT: features.products, Reach.TEXT: features.texts}.get(reach)
        found = []
        for kind in kinds_for(site.available):
            if kept.reach_of(kind) is reach:
                context = Context(site.reviews, site.available, site.tallies.get(kind.codes[0]))
                found += kind.find(subset or features, context)
        if subset:
            found = [each.placed(subset.rows) for each in found]
        return [each for each in found if reached[each.rows].any()]

    @cached_property
    def _of_accounts(self) -> list[Finding]:
        return self._find(Reach.ACCOUNTS)

    @cached_property
    def _found(self) -> list[Finding]:
        others = (reach for reach in Reach if reach is not Reach.ACCOUNTS)
        return [*self._of_accounts, *(each for reach in others for each in self._find(reach))]

    @cached_property
    def _before(self) -> list[Finding]:
        return kept.findings_in(self._old)

    @cached_property
    def _standing(self) -> list[Finding]:
        """The kept findings, on the rows for which they cannot be found again."""
        reach, reached = kept.reaches(), self._extent.reached
        left = (replace(f, rows=f.rows[~reached[reach[f.code]][f.rows]]) for f in self._before)
        return [found for found in left if len(found.rows)]

    def _members(self, found: Iterable[Finding]) -> np.ndarray:
        mask = np.zeros(len(self._old), bool)
        for each in found:
            mask[each.rows] = True
        return mask

    def unsettled(self) -> np.ndarray:
        """A mask of the table's rows that must be reached in every way before results are right."""
        reach, extent = kept.reaches(), self._extent
        # A changed key or label may have freed those that are held without a campaign.
        held = (f for f in self._before if reach[f.code] is Reach.ACCOUNTS and not f.listed)
        wanted = (self._members(held) & extent.linked) | self._members(self._of_accounts)
        wanted &= ~extent.reached[Reach.ACCOUNTS]
        if not wanted.any():
            # An alert is listed only while other campaigns do not hide its reviews.
            now = (f for f in self._found + self._standing if reach[f.code] is not Reach.AUTHOR)
            wanted = self._members(_hiding(self._before)) != self._members(_hiding(now))
            wanted &= self._members(f for f in self._standing if f.listed and f.action == "alert")
        return np.asarray(wanted[self._rows])

    def assess(self, site_network: Callable[[], State]) -> Assessment:
        """`site_network` gives that of the last full rescoring. It is large, so read on demand."""
        features = self._features
        self._link(site_network)
        campaigns = Campaigns([*self._found, *self._standing], len(features.corpus))
        opinion = Scorer(self._detector.fitted.learned, "hindsight").opinion(features, campaigns)
        method = Combined(self._detector.settings)
        return Assessment(
            self._table, self._labels, features, self._rows, method, opinion, lambda _: campaigns
        )

    def campaigns(self) -> list[Campaign]:
        """Those that were found again, or for the first time."""
        found = [describe(self._features, each) for each in self._found if each.listed]
        if all(campaign.action == "hide" for campaign in found):
            return found
        others = [describe(self._features, each) for each in _hiding(self._standing)]
        return [campaign for campaign in worth_listing(found + others) if campaign in found]

    def of_changed_products(self, assessment: Assessment) -> tuple[FeatureTable, np.ndarray] | None:
        """If a review is new or edited: the whole products, and a mask of what is hidden."""
        if not self._extent.changed.any():
            return None
        products = self._features.products
        return products, self._any(assessment.verdicts > 0)[products.rows]

    def _link(self, site_network: Callable[[], State]) -> None:
        features, network = self._features, self._detector.fitted.network
        own = metapath.signatures_of(features, network["deviation"], network["levels"])
        signatures, first = np.unique(own, return_index=True)
        spamicity, strength = (features.kept[name].astype(float) for name in kept.OF_NETWORK)
        spamicity = spamicity[first]
        if self._extent.changed.any():
            spamicity = _spamicity_in(site_network(), signatures)
        features.network = network | {
            "signatures": signatures,
            "spamicity": spamicity,
            "mean": self.site.mean_spamicity,
        }
        now = sum(metapath.link_strengths(features).values())
        strength = np.where(self._extent.reached[Reach.ACCOUNTS], now, strength)
        features.values[f"{metapath.STRENGTH}all"] = strength


def _hiding(found: Iterable[Finding]) -> list[Finding]:
    return [each for each in found if each.listed and each.action == "hide"]


def _spamicity_in(network: State, signatures: np.ndarray) -> np.ndarray:
    known = network["signatures"]
    at = np.minimum(known.searchsorted(signatures), len(known) - 1)
    spamicity = np.array(network["spamicity"][at])
    if len(new := np.flatnonzero(known[at] != signatures)):
        spamicity[new] = list(
            map(metapath.FittedLinks(network).spamicity, signatures[new].tolist())
        )
    return spamicity
