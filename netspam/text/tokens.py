"""Texts as arrays of word ids, cut from their bytes with no loop per text or per word."""

import html
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pyarrow as pa

from netspam import threads
from netspam.text import characters as kind
from netspam.text.vocabulary import Vocabulary, WordCache, normalise

Result = TypeVar("Result")

# Bits of `Tokens.breaks`.
CLAUSE_END, SENTENCE_END, EXCLAIMED = 1, 2, 4

# Small enough that a batch's working arrays stay in the processor's cache.
_BATCH_BYTES = 1 << 20
_BATCH_TOKENS = 1 << 17
_BATCH_TEXTS = 1 << 13
_CHAIN = np.uint64(0x9E3779B97F4A7C15)

_BLOCK_TAG = re.compile(rb"</?(?:br|p|div|li|ul|ol|h[1-6])(?:[\s/][^<>\xff]{0,300})?>", re.I)
_INLINE_TAG = re.compile(
    rb"</?(?:a|b|i|u|em|strong|span|font|img|input)(?:\s+[\w-]+=[^<>\xff]{0,300}|\s?/)?>", re.I
)
_ENTITY = re.compile(rb"&(?:amp;)?(#?\w{1,8};)")
_spellings = WordCache(normalise)


@dataclass(eq=False)
class Tokens:
    """Text `i` is `ids[offsets[i]:offsets[i + 1]]`. Words, numbers and emoji are tokens."""

    ids: np.ndarray
    offsets: np.ndarray
    breaks: np.ndarray
    """Per token, the punctuation that follows it."""
    capitals: np.ndarray
    """Capital letters per text."""
    facts: Vocabulary
    first_row: int = 0
    """Of a batch, the row of its first text in the whole."""

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def vocabulary(self) -> list[str]:
        return self.facts.words

    @property
    def stems(self) -> list[str]:
        """The English stem of each word of the vocabulary."""
        return self.facts.stems

    @cached_property
    def lengths(self) -> np.ndarray:
        """Tokens per text."""
        return self.offsets[1:] - self.offsets[:-1]

    @cached_property
    def owner(self) -> np.ndarray:
        """The text of each token. Eight bytes a token: ask a batch, not a whole corpus."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def words(self) -> np.ndarray:
        """Words per text. Emoji are none, and in scripts without spaces it is an estimate."""
        return np.ceil(self.count(self.facts.word_share) / 12)

    @cached_property
    def _all_filled(self) -> bool:
        return bool(len(self) and self.lengths.all())

    def sum(self, per_token: np.ndarray) -> np.ndarray:
        """The total per text of whole numbers."""
        if self._all_filled:
            return np.add.reduceat(per_token, self.offsets[:-1], dtype=np.int64)
        totals = np.zeros(len(self), np.int64)
        filled = self.lengths > 0
        totals[filled] = np.add.reduceat(per_token, self.offsets[:-1][filled], dtype=np.int64)
        return totals

    def count(self, per_word: np.ndarray) -> np.ndarray:
        """The total per text of a whole number given for each word of the vocabulary."""
        return self.per_text(lambda part: part.sum(per_word.take(part.ids)))

    def per_text(self, compute: Callable[["Tokens"], np.ndarray]) -> np.ndarray:
        """A value for each text, worked out batch by batch."""
        return compute(self) if self._is_one_batch else np.concatenate(self.each(compute))

    def each(self, work: Callable[["Tokens"], Result]) -> list[Result]:
        """`work(batch)` for each of `batches`, on threads."""
        return [work(self)] if self._is_one_batch else threads.each(work, self.batches())

    @property
    def _is_one_batch(self) -> bool:
        return len(self.ids) <= _BATCH_TOKENS and len(self.offsets) <= _BATCH_TEXTS + 1

    def batches(self) -> Iterator["Tokens"]:
        """Runs of whole texts, in order, that share this vocabulary. Always at least one."""
        if self._is_one_batch:
            yield self
            return
        for start, stop in cuts(self.offsets, _BATCH_TOKENS, _BATCH_TEXTS):
            first, last = self.offsets[start], self.offsets[stop]
            offsets, capitals = self.offsets[start : stop + 1] - first, self.capitals[start:stop]
            ids, breaks = self.ids[first:last], self.breaks[first:last]
            yield Tokens(ids, offsets, breaks, capitals, self.facts, start)

    def take(self, rows: np.ndarray, limit: int | None = None) -> "Tokens":
        """The given texts, each cut to `limit` tokens."""
        lengths = self.lengths[rows] if limit is None else np.minimum(self.lengths[rows], limit)
        offsets = np.zeros(len(lengths) + 1, np.int64)
        lengths.cumsum(out=offsets[1:])
        at = (self.offsets[rows] - offsets[:-1]).repeat(lengths)
        at += np.arange(len(at))
        breaks = self.breaks[at]
        # Every text ends in a break: that is what keeps terms and negations inside it.
        breaks[offsets[1:][lengths > 0] - 1] |= CLAUSE_END | SENTENCE_END
        return Tokens(self.ids[at], offsets, breaks, self.capitals[rows], self.facts)

    def part(self, row: int, start: int = 0, limit: int | None = None) -> "Tokens":
        """One text, or `limit` of its tokens from `start`, without copying them."""
        first, last = int(self.offsets[row]) + start, int(self.offsets[row + 1])
        last = last if limit is None else min(first + limit, last)
        offsets, capitals = np.array([0, last - first]), self.capitals[row : row + 1]
        return Tokens(self.ids[first:last], offsets, self.breaks[first:last], capitals, self.facts)

    def terms(self, word_hashes: np.ndarray) -> np.ndarray:
        """A hash per token. Without spaces, it covers a word's worth of characters from there."""
        single = word_hashes.take(self.ids)
        if self.facts.widest == 1:
            return single
        terms, span = single.copy(), self.facts.span.take(self.ids)
        growing = np.flatnonzero(span > 1)
        for step in range(1, self.facts.widest):
            unbroken = self.breaks[growing + step - 1] == 0
            growing = growing[unbroken & (span[growing] > step)]
            terms[growing] = chain(terms[growing], single[growing + step])
        return terms

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair of neighbouring terms: its text and its hash."""
        terms = self.terms(self.facts.hashes)
        inside = self.owner[1:] == self.owner[:-1]
        return self.owner[1:][inside], chain(terms[:-1], terms[1:])[inside]


def chain(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The hash of one hashed thing followed by another."""
    return first * _CHAIN + second


def cuts(offsets: np.ndarray, size: int, most: int) -> Iterator[tuple[int, int]]:
    """Runs of items, each of about `size` along `offsets` and of at most `most` items."""
    count = len(offsets) - 1
    if 0 < count <= most and offsets[-1] - offsets[0] <= size:
        return iter([(0, count)])
    by_size = offsets.searchsorted(np.arange(offsets[0], offsets[-1], size))
    return pairwise(sorted({0, count, *by_size.tolist(), *range(0, count, most)}))


def tokenize(texts: pa.Array | Sequence[str | None]) -> Tokens:
    """Lower-case tokens without markup. A missing text has none."""
    parts = threads.each(lambda data: _cut(_without_markup(data)), _joined(texts))
    if len(parts) == 1:
        spelled, own_ids, own_lengths, own_breaks, own_capitals = parts[0]
        vocabulary, codes = _normalised(spelled, np.arange(len(spelled), dtype=np.int32))
        offsets = np.zeros(len(own_lengths) + 1, np.int64)
        own_lengths.cumsum(out=offsets[1:])
        return Tokens(codes.take(own_ids), offsets, own_breaks, own_capitals, vocabulary)
    words, ids, lengths, breaks, capitals = (list(column) for column in zip(*parts, strict=True))
    del parts
    merged = pa.concat_arrays(words).dictionary_encode()
    vocabulary, codes = _normalised(merged.dictionary, merged.indices.to_numpy())
    start = 0
    for index, batch_words in enumerate(words):
        ids[index] = codes[start : start + len(batch_words)].take(ids[index])
        start += len(batch_words)
    offsets = np.cumsum(np.concatenate([[0], *lengths]))
    return Tokens(
        np.concatenate(ids), offsets, np.concatenate(breaks), np.concatenate(capitals), vocabulary
    )


def _joined(texts: pa.Array | Sequence[str | None]) -> Iterator[bytes]:
    """Batches of UTF-8, each text followed by the separator."""
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.combine_chunks()
    if not isinstance(texts, pa.Array):
        encoded = [t.encode(errors="replace") if isinstance(t, str) else None for t in texts]
        texts = pa.array(encoded, pa.large_binary())
    elif texts.type == pa.large_string():
        texts = texts.view(pa.large_binary())
    else:
        texts = texts.cast(pa.large_string()).view(pa.large_binary())
    if not len(texts):
        yield b""
        return
    offsets = np.frombuffer(texts.buffers()[1], np.int64, len(texts) + 1, texts.offset * 8)
    for start, stop in cuts(offsets, _BATCH_BYTES, 8 * _BATCH_TEXTS):
        batch = texts[start:stop].to_numpy(zero_copy_only=False).tolist()
        if texts.null_count:
            batch = [text or b"" for text in batch]
        yield kind.SEPARATOR.join([*batch, b""])


def _without_markup(data: bytes) -> bytes:
    if b"&" in data:
        data = _ENTITY.sub(_unescape, data)
    if b"<" in data:
        data = _INLINE_TAG.sub(b" ", _BLOCK_TAG.sub(b"\n", data))
    for apostrophe in ("’".encode(), "´".encode(), b"`"):
        if apostrophe[-1:] in data:
            data = data.replace(apostrophe, b"'")
    return data


def _unescape(match: re.Match[bytes]) -> bytes:
    return html.unescape("&" + match[1].decode()).encode(errors="replace")


def _cut(data: bytes) -> tuple[pa.Array, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """One batch: its distinct words, ids into them, tokens per text, breaks and capitals."""
    kinds, singles = kind.byte_kinds(data)
    marks = np.flatnonzero(kinds - np.uint8(1) < kind.TEXT_END)
    mark_kinds = kinds[marks]
    before, after = kinds[marks - 1], kinds.take(marks + 1, mode="clip")
    in_word = (mark_kinds == kind.APOSTROPHE) & (before >= kind.MARK) & (after >= kind.LETTER)
    in_number = (mark_kinds <= kind.STOP) & (before == kind.DIGIT) & (after == kind.DIGIT)
    kinds[marks[in_word]] = kind.LETTER
    mark_kinds[in_number] = kind.GAP

    edges = _edges(kinds, singles)
    starts = edges[::2]
    following = starts.searchsorted(marks)
    ends_text = mark_kinds == kind.TEXT_END
    # Shifted by one, so that punctuation before the first token has somewhere to go.
    breaks = np.zeros(len(starts) + 1, np.uint8)
    breaks[following[mark_kinds == kind.PAUSE]] = CLAUSE_END
    breaks[following[(mark_kinds == kind.STOP) | ends_text]] = CLAUSE_END | SENTENCE_END
    token_offsets = np.concatenate([[0], following[ends_text]])
    bangs = np.flatnonzero(mark_kinds == kind.BANG)
    opens_text = following[bangs] == token_offsets[np.cumsum(ends_text)[bangs]]
    breaks[following[bangs[~opens_text]]] = CLAUSE_END | SENTENCE_END | EXCLAIMED

    text_ends = np.concatenate([[0], marks[ends_text]])
    capitals = np.flatnonzero(kinds == kind.CAPITAL).searchsorted(text_ends)
    words, ids = _encode(data.lower(), edges)
    lengths = token_offsets[1:] - token_offsets[:-1]
    return words, ids, lengths, breaks[1:], capitals[1:] - capitals[:-1]


def _edges(kinds: np.ndarray, singles: np.ndarray) -> np.ndarray:
    """The start and the stop of every token, in turn."""
    inside = np.zeros(len(kinds) + 1, bool)
    np.greater_equal(kinds, kind.SINGLE, out=inside[1:])
    edges = np.flatnonzero(inside[1:] != inside[:-1])
    if not len(singles):
        return edges
    # A single character keeps its combining marks, and stands apart from letters on either side.
    solid = np.flatnonzero(kinds != kind.MARK)
    resumed = solid[1:][(kinds[solid[1:]] >= kind.LETTER) & (kinds[solid[:-1]] == kind.SINGLE)]
    splits = np.concatenate([singles, resumed])
    splits = splits[inside[splits]]
    return np.sort(np.concatenate([edges, splits, splits]), kind="stable")


def _encode(data: bytes, edges: np.ndarray) -> tuple[pa.Array, np.ndarray]:
    if not len(edges):
        return pa.array([], pa.large_string()), np.zeros(0, np.int32)
    # Tokens and gaps alternate in one array over the same bytes; the gaps are marked as null.
    every_other = pa.py_buffer(b"\x55" * (len(edges) // 8 + 1))
    buffers = [every_other, pa.py_buffer(edges.astype(np.int64, copy=False)), pa.py_buffer(data)]
    encoded = pa.Array.from_buffers(pa.large_string(), len(edges) - 1, buffers).dictionary_encode()
    ids = np.frombuffer(encoded.indices.buffers()[1], np.int32, len(encoded))
    return encoded.dictionary, ids[::2].copy()


def _normalised(spelled: pa.Array, codes: np.ndarray) -> tuple[Vocabulary, np.ndarray]:
    words = spelled.to_numpy(zero_copy_only=False).tolist()
    if "".join(words).isascii():
        return Vocabulary(words), codes
    normal = [word if word.isascii() else _spellings[word] for word in words]
    if normal == words:
        return Vocabulary(words), codes
    places = {word: place for place, word in enumerate(dict.fromkeys(normal))}
    merged = np.fromiter(map(places.__getitem__, normal), np.int32, len(normal))
    return Vocabulary(list(places)), merged[codes]
