"""The stored reviews that copy some others, or give the same contact details."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
from sqlalchemy import Connection, func, select

from netspam.store import bulk
from netspam.store.database import in_parts
from netspam.store.tables import copy_keys, reviews
from netspam.text.copies import LEAST_RESEMBLANCE
from netspam.text.index_keys import index_keys
from netspam.text.look_alikes import sketch_undisguised
from netspam.text.sketches import BANDS, resemblance
from netspam.text.tokens import tokenize

PROBED = 30
"""Common wording gives strangers one key. More holders are read only if one of these is a copy."""
_WRITING = select(reviews.c.seq, func.coalesce(reviews.c.text, reviews.c.title))
Holders = Mapping[int, list[int]]
"""By key, the `seq` of reviews."""


def tied_to(connection: Connection, seqs: Collection[int], known: Collection[int]) -> set[int]:
    """One step from these reviews, without the `known` ones, which must include them."""
    texts = _texts(connection, seqs)
    owners, contacts = defaultdict(list), set[int]()
    for seq, keys in zip(
        texts, index_keys([*texts.values()]).tolist() if texts else (), strict=True
    ):
        contacts.update(filter(None, keys[BANDS:]))
        for key in filter(None, keys[:BANDS]):
            owners[key].append(seq)
    holders = defaultdict(list)
    for part in in_parts([*owners, *contacts]):
        query = select(copy_keys.c.key, copy_keys.c.seq).where(copy_keys.c.key.in_(part))
        for key, seq in bulk.plain_rows(connection, query):
            if seq not in known:
                holders[key].append(seq)
    tied = {seq for key in contacts for seq in holders.pop(key, ())}
    probed = _copies(connection, owners, {key: own[-PROBED:] for key, own in holders.items()})
    rest = _copies(connection, owners, {key: holders[key][:-PROBED] for key, _ in probed})
    return tied | {seq for _, seq in probed | rest}


def _copies(connection: Connection, owners: Holders, holders: Holders) -> set[tuple[int, int]]:
    """Each key with those of its holders that resemble one of its owners."""
    pairs = [
        (key, one, other)
        for key in holders
        for one in owners[key][:PROBED]
        for other in holders[key]
    ]
    texts = _texts(connection, {seq for pair in pairs for seq in pair[1:]})
    if not (pairs := [pair for pair in pairs if pair[1] in texts and pair[2] in texts]):
        return set()
    written, place = (
        pa.array(texts.values(), pa.large_string()),
        {s: n for n, s in enumerate(texts)},
    )
    bits = sketch_undisguised(written, tokenize(written), np.arange(len(texts))).pairs
    found = set()
    for part in in_parts(pairs):
        first, second = ([place[pair[side]] for pair in part] for side in (1, 2))
        # A text that was edited meanwhile may be too short to have a sketch.
        with np.errstate(invalid="ignore"):
            alike = resemblance(bits[first], bits[second]) >= LEAST_RESEMBLANCE
        found |= {(part[at][0], part[at][2]) for at in np.flatnonzero(alike).tolist()}
    return found


def _texts(connection: Connection, seqs: Collection[int]) -> dict[int, str]:
    queries = (_WRITING.where(reviews.c.seq.in_(part)) for part in in_parts([*seqs]))
    return {seq: text for q in queries for seq, text in bulk.plain_rows(connection, q) if text}
