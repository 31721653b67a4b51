"""The bounded sample of reviews that the combiner learns from.

Whether a review is in it depends on its content and on corpus totals alone, so the samples of
a cluster's partitions join up to the very sample that one machine would draw.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.campaigns import Campaigns
from netspam.groups import mix
from netspam.scoring.steps import lift
from netspam.signals import FeatureTable
from netspam.signals.fingerprints import fingerprints

MOST_LABELLED = 300_000
MOST_UNLABELLED = 20_000
EXTRA = "column:"
"""Starts the name, and the reason code, of a numeric column that the user asked for."""
_ARRAYS = ("label", "fold", "draw", "time", "product", "campaign_weight", "campaign_step")


@dataclass(frozen=True)
class Totals:
    reviews: int
    labelled: int

    @classmethod
    def of(cls, features: FeatureTable) -> "Totals":
        return cls(len(features.corpus), int((features.corpus.label >= 0).sum()))


@dataclass(frozen=True)
class TrainingSample:
    label: np.ndarray
    fold: np.ndarray
    draw: np.ndarray
    """Uniform in [0, 1), from the content."""
    time: np.ndarray
    product: np.ndarray
    """A hash of its id, good only for telling which rows share a product."""
    campaign_weight: np.ndarray
    campaign_step: np.ndarray
    text: pa.Array
    values: dict[str, np.ndarray]

    @classmethod
    def of(
        cls, features: FeatureTable, names: list[str], campaigns: Campaigns, totals: Totals
    ) -> "TrainingSample":
        corpus = features.corpus
        draw = (features.shared(fingerprints) >> np.uint64(11)) / 2.0**53
        with_label = MOST_LABELLED / max(totals.labelled, 1)
        without = MOST_UNLABELLED / max(totals.reviews - totals.labelled, 1)
        rows = np.flatnonzero(draw < np.where(corpus.label >= 0, with_label, without))
        learning = totals.labelled > 0
        return cls(
            label=corpus.label[rows],
            fold=features["reviewer_fold"][rows].astype(np.int8) if learning else 0 * rows,
            draw=draw[rows],
            time=corpus.time[rows],
            product=_hashes(corpus.strings["product_id"].take(rows)) if learning else 0 * rows,
            campaign_weight=campaigns.weight[rows],
            campaign_step=campaigns.step[rows],
            text=corpus.text.take(rows) if learning else pa.nulls(len(rows), pa.large_string()),
            values={name: value_of(features, name)[rows] for name in names},
        )

    @classmethod
    def joined(cls, parts: list["TrainingSample"]) -> "TrainingSample":
        """The parts as one, in an order that depends on nothing but their content."""
        whole = cls(
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS},
            text=pa.concat_arrays([part.text for part in parts]),
            values={n: np.concatenate([p.values[n] for p in parts]) for n in parts[0].values},
        )
        content = mix(whole.label, whole.fold, whole.campaign_weight, *whole.values.values())
        return whole.take(np.lexsort((content, whole.draw)))

    def take(self, rows: np.ndarray) -> "TrainingSample":
        return TrainingSample(
            **{name: getattr(self, name)[rows] for name in _ARRAYS},
            text=self.text.take(rows),
            values={name: values[rows] for name, values in self.values.items()},
        )

    def with_campaigns(self, profile: np.ndarray, ceiling: float = np.inf) -> np.ndarray:
        """Each row's log-odds once its campaigns are counted."""
        return profile + lift(profile, profile, self.campaign_weight, self.campaign_step, ceiling)

    def __len__(self) -> int:
        return len(self.label)


def _hashes(ids: pa.Array) -> np.ndarray:
    coded = ids.dictionary_encode(null_encoding="encode")
    distinct = coded.dictionary.to_numpy(zero_copy_only=False)
    return np.asarray(pd.util.hash_array(distinct, categorize=False)[coded.indices.to_numpy()])


def value_of(features: FeatureTable, name: str) -> np.ndarray:
    if not name.startswith(EXTRA):
        return features[name]
    given = features.corpus.numbers.get(
        name.removeprefix(EXTRA), np.full(len(features.corpus), np.nan)
    )
    return given.clip(-1e38, 1e38).astype(np.float32)
