"""Filing the first release's texts under today's keys: by contact details, and undisguised."""

import numpy as np

from netspam import text
from netspam.service.context import Progress, Service
from netspam.store import copies, reviews, snapshot, state
from netspam.text.index_keys import index_keys

_AT_ONCE = 10_000


def catch_up(service: Service, progress: Progress) -> None:
    """Does nothing after its first run. If that is cut short, the next goes on from there."""
    with service.database.read() as connection:
        left = state.read(connection).old_index_seq
    for last in range(left, 0, -_AT_ONCE):
        progress(0.02, "Indexing texts")
        with service.database.read() as connection:
            rows = snapshot.rows_between(
                connection, last - _AT_ONCE + 1, last, "seq", "text", "title"
            )
        writings = rows["text"].fillna(rows["title"]).dropna()
        misfiled = rows["seq"][writings.index[_differ(writings.tolist())]].tolist()
        with service.database.write() as connection:
            for review in reviews.with_seqs(connection, misfiled):
                copies.remove(connection, [review.seq], [review.writing])
                copies.add(connection, review.seq, copies.keys_of(review.writing))
            state.put(connection, old_index_seq=max(last - _AT_ONCE, 0))


def _differ(writings: list[str]) -> np.ndarray:
    if not writings:
        return np.zeros(0, bool)
    now, before = index_keys(writings), text.copy_keys(writings)
    now[:, : before.shape[1]] ^= before
    return np.asarray(now.any(axis=1))
