"""Boosted trees that correct given log-odds, kept only if they help on held-out labels."""

from collections.abc import Callable
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from netspam.errors import ModelError, NetSpamError
from netspam.logistic import log_loss
from netspam.methods.base import State
from netspam.scoring.tree_text import checked_text

# From this many rows one held-out fold is precise enough, and five would only cost time.
_ONE_FOLD_FROM = 25_000
_FEWEST_TRAINING_ROWS = 30
# Row counts from which larger trees did better on the Yelp sets.
_MEDIUM_SAMPLE, _LARGE_SAMPLE, _HUGE_SAMPLE = 10_000, 25_000, 100_000
# Below this many rows, starting threads costs more than they save.
_THREADS_FROM, _MOST_THREADS = 20_000, 8
_MOST_ROUNDS = 300
# Rounds without improvement before stopping. Random cuts improve less steadily, so get more.
_PATIENCE, _PATIENCE_WITH_RANDOM_CUTS = 20, 60
# The held-out gain must be this many standard errors, or the trees are noise and are dropped.
_SIGNIFICANT_GAIN = 1.5
_ROWS_AT_ONCE = 200_000


def lightgbm() -> ModuleType:
    try:
        import lightgbm
    except OSError as error:
        raise NetSpamError(
            "learning from labels needs the system's OpenMP library. Install it with "
            "`apt-get install libgomp1`, `dnf install libgomp` or `brew install libomp` "
            f"({error})"
        ) from None
    return lightgbm


def fit_trees(
    values: dict[str, np.ndarray],
    target: np.ndarray,
    start: np.ndarray,
    fold: np.ndarray,
    seed: int,
) -> State | None:
    """Trees for `target - start`, or None where they would not help."""
    names = [name for name, column in values.items() if _varies(column)]
    folds = [own for own in np.unique(fold) if (fold != own).sum() >= _FEWEST_TRAINING_ROWS]
    if not names or len(folds) < 2:
        return None
    library, parameters = lightgbm(), _parameters(len(target), seed)
    matrix = np.column_stack([values[name] for name in names])

    def data(rows: np.ndarray, reference: Any = None) -> Any:
        given = {"init_score": start[rows], "reference": reference}
        return library.Dataset(matrix[rows], target[rows], params=parameters, **given)

    tested = [fold == own for own in (folds if len(target) < _ONE_FOLD_FROM else folds[:1])]
    trials = []
    for rows in tested:
        training = data(~rows)
        trials.append(library.Booster(parameters, training).add_valid(data(rows, training), "held"))
    patience = _PATIENCE_WITH_RANDOM_CUTS if parameters.get("extra_trees") else _PATIENCE
    rounds = _best_rounds(trials, [rows.sum() for rows in tested], patience)
    gains = []
    for trial, rows in zip(trials, tested, strict=True):
        change = trial.predict(matrix[rows], raw_score=True, num_iteration=rounds, num_threads=1)
        before, after = (log_loss(start[rows] + c, target[rows]) for c in (0, change))
        gains.append(before - after)
    gain = np.concatenate(gains)
    if gain.mean() <= _SIGNIFICANT_GAIN * gain.std() / np.sqrt(len(gain)):
        return None
    del trials
    booster = library.train(parameters, data(np.ones(len(target), bool)), round(rounds * 1.1))
    used = booster.feature_importance() > 0
    return {
        "names": names,
        "always_known": np.flatnonzero(used & ~np.isnan(matrix).any(axis=0)),
        "booster": booster.model_to_string(),
    }


def _varies(column: np.ndarray) -> bool:
    known = column[~np.isnan(column)]
    return bool(len(known) and (len(known) < len(column) or known.min() < known.max()))


def _parameters(rows: int, seed: int) -> dict[str, Any]:
    return {
        "objective": "cross_entropy",
        "min_data_in_leaf": int(np.clip(rows // 100, 8, 100)),
        "lambda_l2": float(np.clip(rows / 500, 3, 100)),
        "feature_fraction": 0.3,
        "bagging_freq": 1,
        "max_bin": 63,
        "feature_pre_filter": False,
        "seed": seed,
        "deterministic": True,
        "force_col_wise": True,
        "num_threads": _threads(rows),
        "verbosity": -1,
    } | _shape(rows)


def _shape(rows: int) -> dict[str, Any]:
    """The size of the trees and of their steps that suits this many rows."""
    if rows < _MEDIUM_SAMPLE:
        sampled = {"feature_fraction": 0.5, "bagging_fraction": 0.7}
        return {"num_leaves": 4, "learning_rate": 0.04} | sampled
    if rows < _LARGE_SAMPLE:
        # Enough for interactions but not for exact cuts, so random ones overfit less.
        return {"num_leaves": 24, "learning_rate": 0.03, "extra_trees": True}
    return {"num_leaves": 15 if rows < _HUGE_SAMPLE else 40, "learning_rate": 0.06}


def _threads(rows: int) -> int:
    """OpenMP threads wait by spinning, which crawls on a busy machine, so one core stays free."""
    from joblib import cpu_count  # unlike the standard library's, it heeds a container's quota

    return 1 if rows < _THREADS_FROM else int(np.clip(cpu_count() - 1, 1, _MOST_THREADS))


def _best_rounds(trials: list[Any], weights: list[float], patience: int) -> int:
    losses: list[float] = []
    while len(losses) < _MOST_ROUNDS and (not losses or len(losses) - np.argmin(losses) < patience):
        for trial in trials:
            trial.update()
        losses.append(np.average([trial.eval_valid()[0][2] for trial in trials], weights=weights))
    return int(np.argmin(losses)) + 1


class Trees:
    """Fitted trees, ready to predict."""

    def __init__(self, state: State) -> None:
        self.names: list[str] = state["names"]
        self._always_known = np.arange(len(self.names))[state["always_known"]]
        library = lightgbm()
        try:
            text = checked_text(state["booster"], len(self.names))
            self._booster = library.Booster(model_str=text)
        except (ValueError, library.basic.LightGBMError) as error:
            raise ModelError(f"the model's trees are damaged: {error}") from None

    def log_odds(self, column: Callable[[str], np.ndarray], unknown: float = 0) -> np.ndarray:
        """`unknown` is the result for a review that lacks a signal which all training rows had."""

        def predict(matrix: np.ndarray) -> np.ndarray:
            return self._booster.predict(matrix, raw_score=True, num_threads=_threads(len(matrix)))

        return self._in_batches(column, predict, unknown)

    def contributions(self, column: Callable[[str], np.ndarray]) -> np.ndarray:
        """Per review, what the splits on each name changed along its paths.

        These add up as LightGBM's own Shapley values do, at a hundredth of their cost.
        """

        def attribute(matrix: np.ndarray) -> np.ndarray:
            leaves = self._booster.predict(matrix, pred_leaf=True, num_threads=1)
            total = np.zeros(matrix.shape)
            for tree, leaf in zip(self._paths, leaves.T, strict=True):
                total += tree[leaf]
            return total

        return self._in_batches(column, attribute)

    @cached_property
    def _paths(self) -> list[np.ndarray]:
        """For each tree and leaf, the changes on the way there, by name."""
        tables = []
        for tree in self._booster.dump_model()["tree_info"]:
            table = np.zeros((tree["num_leaves"], len(self.names)))
            open_nodes = [(tree["tree_structure"], np.zeros(len(self.names)))]
            while open_nodes:
                node, changes = open_nodes.pop()
                if "split_feature" not in node:
                    table[node.get("leaf_index", 0)] = changes
                    continue
                for child in (node["left_child"], node["right_child"]):
                    further = changes.copy()
                    value = child.get("internal_value", child.get("leaf_value"))
                    further[node["split_feature"]] += value - node["internal_value"]
                    open_nodes.append((child, further))
            tables.append(table)
        return tables

    def _in_batches(
        self,
        column: Callable[[str], np.ndarray],
        compute: Callable[[np.ndarray], np.ndarray],
        unknown: float = 0,
    ) -> np.ndarray:
        columns = [column(name) for name in self.names]
        parts = []
        for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
            matrix = np.array([values[start : start + _ROWS_AT_ONCE] for values in columns]).T
            part = compute(matrix)
            part[np.isnan(matrix[:, self._always_known]).any(axis=1)] = unknown
            parts.append(part)
        return np.concatenate(parts)
