"""Windows and hashes are the same, wherever the blocks that they are computed in end."""

import numpy as np
import pytest

from netspam import groups


@pytest.mark.parametrize("size", [0, 1, 7, 8, 60])
def test_windows_hold_the_rows_that_a_count_finds(monkeypatch, size):
    monkeypatch.setattr(groups, "_BLOCK", 7)
    random = np.random.default_rng(size)
    codes, seconds = random.integers(3, size=size), random.integers(12, size=size).astype(float)
    values = random.choice([1.0, 2.5, np.nan], size)
    line = groups.Timeline(codes, seconds)
    together, gap = codes[:, None] == codes, seconds - seconds[:, None]

    for start, stop, inside in [
        (line.before(2), line.after(3), together & (gap >= -2) & (gap <= 3)),
        (line.moment_start, line.moment_stop, together & (gap == 0)),
        (line.group_start, line.group_stop, together),
    ]:
        expected = inside @ np.nan_to_num(values)
        np.testing.assert_array_equal(line.per_row(line.sum(values, start, stop)), expected)


def test_hashes_do_not_depend_on_blocks(monkeypatch):
    columns = np.arange(20), np.tile([0.5, np.nan, -0.0, 3.0], 5)
    whole = groups.mix(*columns)
    monkeypatch.setattr(groups, "_BLOCK", 7)
    np.testing.assert_array_equal(groups.mix(*columns), whole)
