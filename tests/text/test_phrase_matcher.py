import re

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from netspam.text.phrase_matcher import PhraseMatcher, Slot

SIZE = 4
words = st.lists(st.integers(0, SIZE - 1), min_size=1, max_size=2)
ways = st.lists(st.lists(words, min_size=1, max_size=2), min_size=1, max_size=2)
later = st.builds(Slot, ways, st.booleans()) | st.just(Slot([[None]], True))
phrases = st.builds(
    lambda first, rest: [Slot(first, False), *rest], ways, st.lists(later, max_size=3)
)


def as_pattern(slots):
    def way(positions):
        return "".join("." if ids is None else f"[{''.join(map(str, ids))}]" for ids in positions)

    return "".join(f"(?:{'|'.join(map(way, each))})" + "?" * optional for each, optional in slots)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(phrases, min_size=1, max_size=4), st.lists(st.integers(0, SIZE - 1), max_size=10))
def test_it_finds_what_regular_expressions_do(listed, ids):
    text = "".join(map(str, ids))
    expected = [
        (start, number, stop)
        for start in range(len(ids))
        for number, slots in enumerate(listed)
        for stop in range(start + 1, len(ids) + 1)
        if re.fullmatch(as_pattern(slots), text[start:stop])
    ]
    found = PhraseMatcher(listed, SIZE).find(np.array(ids, np.int32))
    assert list(zip(*(column.tolist() for column in found), strict=True)) == expected
