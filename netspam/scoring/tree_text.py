"""LightGBM's text format, checked before LightGBM sees it.

Its loader trusts the text: on a damaged one it prints, aborts the process or follows wild indices.
"""

import math
import re

_WHOLE = r"-?[0-9]{1,9}"
_REAL = r"-?(?:[0-9]{1,20}(?:\.[0-9]{1,25})?(?:e[+-][0-9]{2,3})?|inf)"
_FIELDS = {
    "split_feature": _WHOLE,
    "threshold": _REAL,
    "decision_type": "(?:[02468]|10)",  # odd ones split by category
    "left_child": _WHOLE,
    "right_child": _WHOLE,
    "leaf_value": _REAL,
    "internal_value": _REAL,
}
_END = "\nend of trees\n"


def checked_text(text: str, features: int) -> str:
    """The same trees with only what prediction needs. Raises ValueError if they are unsound."""
    body, end, _ = text.partition(_END)
    head, *trees = re.split(r"\nTree=[0-9]+\n", body)
    stated = _entries(head)
    if not end or not trees or len(stated.get("tree_sizes", "").split()) != len(trees):
        raise ValueError("some are missing")
    if features < 1 or stated.get("max_feature_idx") != str(features - 1):
        raise ValueError("they were fitted on other signals")
    lines = [
        "tree\nversion=v4\nnum_class=1\nnum_tree_per_iteration=1\nlabel_index=0",
        f"max_feature_idx={features - 1}",
        "objective=cross_entropy",
        "feature_names=" + " ".join(f"Column_{index}" for index in range(features)),
        "feature_infos=" + " ".join(["none"] * features),
    ]
    for number, tree in enumerate(trees):
        entries = _entries(tree)
        if not _is_sound(entries, features):
            raise ValueError(f"tree {number} is malformed")
        lines += [f"\nTree={number}", f"num_leaves={int(entries['num_leaves'])}", "num_cat=0"]
        lines += [f"{name}={entries[name]}" for name in _FIELDS]
    return "\n".join([*lines, _END])


def _entries(block: str) -> dict[str, str]:
    return dict(line.partition("=")[::2] for line in block.split("\n"))


def _is_sound(entries: dict[str, str], features: int) -> bool:
    leaves, values = int(entries.get("num_leaves", 0)), {}
    for name, number in _FIELDS.items():
        if name not in entries or not re.fullmatch(f"(?:{number}(?: {number})*)?", entries[name]):
            return False
        values[name] = entries[name].split()
        if len(values[name]) != (leaves if name == "leaf_value" else leaves - 1):
            return False
    # Leaf n is written as -n - 1. If all but the root have one parent, no path can loop.
    children = sorted(map(int, values["left_child"] + values["right_child"]))
    return (
        (leaves == 1 or children == [*range(-leaves, 0), *range(1, leaves - 1)])
        and all(0 <= int(feature) < features for feature in values["split_feature"])
        and all(math.isfinite(float(v)) for v in values["leaf_value"] + values["internal_value"])
    )
