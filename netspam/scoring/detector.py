"""`SpamDetector`: the engine's one front, for programs, the command line and the service."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pandas as pd

from netspam.errors import InputError, ModelError
from netspam.methods import METHODS, Method, metapath
from netspam.reviews import review_table
from netspam.scoring import model_file
from netspam.scoring.arrival import OnlineScorer
from netspam.scoring.combiner import MOMENTS, Combined, Scorer
from netspam.scoring.fitting import Fitted, InMemory, Progress, fit
from netspam.scoring.history import History, Judgement, NewReview
from netspam.scoring.preparation import distinct_corpus, relation_table
from netspam.scoring.results import Assessment
from netspam.settings import DetectorSettings, validated
from netspam.signals import FeatureTable
from netspam.text.index_keys import IndexedTexts
from netspam.text.models import TextModels

# What a loaded model may be told anew; the other settings went into what it learned.
OVERRIDABLE = {"spam_threshold", "suspect_threshold", "mode"}


class SpamDetector:
    """Learns from a table of reviews, with or without labels, and scores reviews.

    Parameters, all keywords and all described in `docs/settings.md`:
        method: `combined`, or one of the published methods by itself.
        mode: `auto` learns from labels if there are any; `unsupervised` ignores them;
            `semi-supervised` demands them.
        suspect_threshold, spam_threshold: the scores from which these verdicts are given.
        levels: the number of steps in which NetSpam's network compares a feature.
        extra_columns: numeric columns of your own to learn from.
        lexicon_file: sentiment words of your own.
        trust_graph_*, checklist_*, weak_label_file: for those methods alone.
        seed: for the few steps that draw at random.

    >>> reviews = pd.DataFrame({"reviewer_id": ["a", "b"], "rating": [5, 2]})
    >>> SpamDetector(spam_threshold=0.8).fit(reviews).score(reviews)["verdict"].tolist()
    ['trusted', 'trusted']
    """

    def __init__(self, **settings: Any) -> None:
        self.settings = validated(DetectorSettings, settings)
        self._fitted: Fitted | None = None

    def fit(
        self, frame: pd.DataFrame, relations: pd.DataFrame | None = None, *, arrival: bool = True
    ) -> Self:
        """Learn from the reviews. `arrival=False` skips what only the service needs."""
        self._fit(frame, relations, arrival, lambda step: None)
        return self

    def score(self, frame: pd.DataFrame, relations: pd.DataFrame | None = None) -> pd.DataFrame:
        """A result per review, with the frame's index. The reviews are each other's context."""
        return self.assess(frame, relations).results.set_axis(frame.index)

    def assess(self, frame: pd.DataFrame, relations: pd.DataFrame | None = None) -> Assessment:
        """The results, and the campaigns and signals behind them."""
        fitted, table = self.fitted, review_table(frame, self.settings.extra_columns)
        corpus, rows, labels = distinct_corpus(table, self.settings)
        features = FeatureTable(corpus, fitted.text_models, relations=relation_table(relations))
        features.network = metapath.relinked(fitted.network, partial(metapath.census_of, features))
        method = self._method()
        return Assessment(
            table, labels, features, rows, method, method.assess(fitted.learned, features)
        )

    def fit_assess(
        self,
        frame: pd.DataFrame,
        relations: pd.DataFrame | None = None,
        *,
        arrival: bool = False,
        progress: Progress = lambda step: None,
    ) -> Assessment:
        """`fit` and then `assess`, with every signal computed once."""
        assess = self._fit(frame, relations, arrival, progress)
        progress("Scoring")
        return assess()

    def _fit(
        self, frame: pd.DataFrame, relations: pd.DataFrame | None, arrival: bool, progress: Progress
    ) -> Callable[[], Assessment]:
        settings = self.settings
        table = review_table(frame, settings.extra_columns)
        corpus, rows, labels = distinct_corpus(table, settings)
        features = FeatureTable(corpus, relations=relation_table(relations))
        method = self._method()
        if isinstance(method, Combined):
            method.learns_arrival = arrival
        fitted = fit(InMemory(features, method), settings, progress)
        self.adopt(fitted)
        return lambda: Assessment(
            table, labels, features, rows, method, method.assess(fitted.learned, features)
        )

    def _method(self) -> Method:
        return METHODS[self.settings.method](self.settings)

    @property
    def fitted(self) -> Fitted:
        if self._fitted is None:
            raise ModelError("the detector has learned nothing yet: call fit() or load() first")
        return self._fitted

    def adopt(self, fitted: Fitted) -> None:
        """Take what was learned, here or on a cluster."""
        self._fitted = fitted
        self.__dict__.pop("_online_scorer", None)

    @property
    def weights_(self) -> dict[str, float]:
        """NetSpam's weight of its eight features, 0 if off, and of the identifiers in use."""
        return metapath.weights_of(self.fitted.network)

    @property
    def mode_(self) -> str:
        """`semi-supervised` if labels were learned from, else `unsupervised`."""
        return "semi-supervised" if self.fitted.labels else "unsupervised"

    def judge(self, new: NewReview, history: History) -> Judgement:
        """Judge a review on arrival. This is always the combiner's work, whatever the method."""
        return self.judge_all([new], [history])[0]

    def judge_all(
        self,
        new: Sequence[NewReview],
        histories: Sequence[History],
        texts: IndexedTexts | None = None,
    ) -> list[Judgement]:
        """What `judge` gives for each review and its history, at a fraction of the cost.

        A history may hold reviews of the same call, without their `earlier_by_author`. `texts`
        are those of the reviews, if the caller has read them already.
        """
        return self._online_scorer.judge_all(new, histories, texts)

    @cached_property
    def _online_scorer(self) -> OnlineScorer:
        fitted = self.fitted
        learned = fitted.learned if self.settings.method == Combined.name else {}
        return OnlineScorer(
            self.settings, fitted.text_models, fitted.network, learned, fitted.columns
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model to a file. If that fails, an earlier file stays whole."""
        from netspam.reading.writing import atomic_path

        data = self.to_bytes()
        with atomic_path(Path(path)) as temporary:
            temporary.write_bytes(data)

    @classmethod
    def load(cls, path: str | PathLike[str], **overrides: Any) -> Self:
        """Read a saved model. Keywords may change its thresholds and its `mode`."""
        try:
            with Path(path).open("rb") as file:
                # `read` first reserves all that it is asked for. A pipe has no size.
                size = Path(path).stat().st_size or model_file.LARGEST_MODEL
                return cls.from_bytes(file.read(min(size, model_file.LARGEST_MODEL)), **overrides)
        except OSError as error:
            raise ModelError(f"{path}: {error.strerror}") from None
        except ModelError as error:
            raise ModelError(f"{path}: {error}") from None

    def to_bytes(self) -> bytes:
        state = vars(self.fitted) | {
            "settings": self.settings.model_dump(mode="json"),
            "columns": sorted(self.fitted.columns),
            "text_models": self.fitted.text_models.to_state(),
        }
        return model_file.pack(state)

    @classmethod
    def from_bytes(cls, data: bytes, **overrides: Any) -> Self:
        if fixed := sorted(overrides.keys() - OVERRIDABLE):
            raise InputError(f"setting {fixed[0]}: a saved model keeps the one it was fitted with")
        state = model_file.unpack(data)
        try:
            saved = validated(DetectorSettings, state.pop("settings"))
            state["text_models"] = TextModels.from_state(state["text_models"])
            state["columns"] = frozenset(state["columns"])
            fitted = Fitted(**state)
            metapath.FittedLinks(fitted.network)
            if saved.method == Combined.name:
                for moment in MOMENTS:
                    Scorer(fitted.learned, moment)
        except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
            raise ModelError(f"the model is damaged ({error!r})") from None
        detector = cls(**saved.model_dump() | overrides)
        detector.adopt(fitted)
        return detector


def score(
    frame: pd.DataFrame, relations: pd.DataFrame | None = None, **settings: Any
) -> pd.DataFrame:
    """Learn from the reviews and score them: a result per review, with the frame's index."""
    return SpamDetector(**settings).fit_assess(frame, relations).results.set_axis(frame.index)
