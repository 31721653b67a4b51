"""What every task knows of the run, and a partition as the feature table that the engine reads."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.cluster.plan import Side, Stage, side_of
from netspam.cluster.shuffle import Columns, ShuffleStore, arrays, whole
from netspam.corpus import Corpus
from netspam.methods import State
from netspam.reviews import review_table
from netspam.scoring import model_file
from netspam.settings import DetectorSettings
from netspam.signals import SIGNALS, FeatureTable, Scope
from netspam.text.models import TextModels

KEYS = ("row", "home", "account", "text_hash", "label_code")
"""What travels with each review: its number in the input, its partition by reviewer, a number
for its author that holds in all partitions, and what need not be worked out twice."""
TEXT_MODELS, NETWORK, LEARNED = "text_models", "network", "learned"
STRENGTHS = "link-strengths"
_REVIEWS = "reviews"


@dataclass(frozen=True)
class Job:
    shuffle: ShuffleStore
    settings: DetectorSettings
    available: frozenset[str] = frozenset()
    spam_rates: tuple[float, ...] = ()
    done: tuple[Stage, ...] = ()

    @classmethod
    def of(
        cls, shuffle: ShuffleStore, settings: DetectorSettings, available: Iterable[str] = ()
    ) -> "Job":
        if settings.lexicon_file:  # workers have another working directory
            settings = settings.model_copy(update={"lexicon_file": settings.lexicon_file.resolve()})
        return cls(shuffle, settings, frozenset(available))

    def keep(self, name: str, state: State) -> None:
        """A fitted part of the model goes to the workers as a file, not with every task."""
        with whole(self.shuffle.path(name)) as path:
            path.write_bytes(model_file.pack(state))

    def kept(self, name: str) -> State:
        return _state_at(self.shuffle.path(name))

    def features(self, side: Side, part: int) -> "PartitionFeatures":
        """A partition, with the signals of all stages so far."""
        values: Columns = {}
        for earlier in self.done:
            if earlier.side is side:
                values |= arrays(self.shuffle.get(f"signals-{earlier.number}", part))
        if side is Side.REVIEWER and self.shuffle.path(STRENGTHS, part).exists():
            values |= arrays(self.shuffle.get(STRENGTHS, part))
        return self._with_models(
            PartitionFeatures(self, self.shuffle.get(side, part), values, side)
        )

    def features_of(self, extracts: pa.Table, signals: Iterable[str]) -> "PartitionFeatures":
        """Reviews that several partitions gave by `extract`."""
        values = {name: extracts[name].to_numpy() for name in signals}
        return self._with_models(PartitionFeatures(self, extracts, values, None))

    def _with_models(self, features: "PartitionFeatures") -> "PartitionFeatures":
        features.text_models = _text_models_at(self.shuffle.path(TEXT_MODELS))
        features.spam_rates = list(self.spam_rates)
        if self.shuffle.path(NETWORK).exists():
            features.network = self.kept(NETWORK)
        return features

    def blank_features(self) -> FeatureTable:
        """No rows, but enough to tell which signals are on."""
        return FeatureTable(
            Corpus.from_table(review_table(pd.DataFrame()), available=self.available)
        )


class PartitionFeatures(FeatureTable):
    """Refuses to compute a signal for which it may not hold all the rows."""

    def __init__(self, job: Job, table: pa.Table, values: Columns, side: Side | None) -> None:
        self.table, self._side = table, side
        self.keys = arrays(table.select(KEYS))
        corpus = Corpus.from_table(reviews_in(table), job.settings.extra_columns, job.available)
        corpus.label, corpus.text_hash = self.keys["label_code"], self.keys["text_hash"]
        super().__init__(corpus, values=values)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.values and self.has(name):
            scope = SIGNALS[name].scope
            if scope is not Scope.REVIEW and side_of(name) is not self._side:
                raise RuntimeError(f"signal {name!r} is read but not named in `needs` or `uses`")
        return super().__getitem__(name)

    @property
    def review_keys(self) -> np.ndarray:
        return self.keys["row"]

    @property
    def account_keys(self) -> np.ndarray:
        return self.keys["account"]

    @cached_property
    def product_keys(self) -> np.ndarray:
        names = self.corpus.strings["product_id"].to_numpy(zero_copy_only=False)
        return np.asarray(pd.util.hash_array(names).view(np.int64))

    def extract(self, rows: np.ndarray, signals: Iterable[str], **more: np.ndarray) -> pa.Table:
        """Some reviews with some of their signals, to be sent to another partition."""
        table = self.table.take(rows)
        for name, values in ({name: self[name][rows] for name in signals} | more).items():
            table = table.append_column(name, pa.array(values))
        return table


def packed(reviews: pd.DataFrame, **keys: np.ndarray) -> pa.Table:
    """A review table as Arrow. Its names get a prefix, as an extra column may have any name."""
    columns = reviews.assign(rating_scale=reviews["rating_scale"].astype("str"))
    return pa.table({column(name): pa.array(cells) for name, cells in columns.items()} | keys)


def column(name: str) -> str:
    return f"{_REVIEWS}.{name}"


def reviews_in(table: pa.Table) -> pd.DataFrame:
    """The review table that `packed` was given."""
    names = [name for name in table.column_names if name.startswith(column(""))]
    plain = table.select(names).rename_columns([name.removeprefix(column("")) for name in names])
    reviews = plain.to_pandas(
        types_mapper={pa.bool_(): pd.BooleanDtype()}.get, split_blocks=True, use_threads=False
    )
    return reviews.assign(rating_scale=reviews["rating_scale"].astype("category"))


@lru_cache(maxsize=3)
def _state_at(path: Path) -> State:
    return model_file.unpack(path.read_bytes())


@lru_cache(maxsize=1)
def _text_models_at(path: Path) -> TextModels:
    return TextModels.from_state(_state_at(path))
