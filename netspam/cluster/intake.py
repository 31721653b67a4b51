"""From the parts to the two layouts: by id to drop repeats, then by reviewer, then by product."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam.cluster.input_format import InputFormat
from netspam.cluster.job import TEXT_MODELS, Job, column, packed, reviews_in
from netspam.cluster.parts import Parts
from netspam.cluster.plan import Side
from netspam.corpus import Corpus, available_columns
from netspam.errors import InputError
from netspam.findings import counted
from netspam.groups import mix, spread
from netspam.identifiers import INSIDER_ROLE, INSIDERS, Hasher, doubts
from netspam.identifiers.insiders import with_roles
from netspam.reading import ReadOptions, read_labels
from netspam.reading.cells import quoted, strings
from netspam.reading.conversion import Conversion
from netspam.reading.losses import WARNING
from netspam.reading.reader import filled_cells, naming, usable_rows
from netspam.reading.repeats import settle_repeats
from netspam.reading.replies import reply_rows
from netspam.reading.withholding import Withholding
from netspam.reading.writing import to_json
from netspam.reviews import derive_review_ids, review_table
from netspam.scoring.preparation import TextSample, distinct_corpus
from netspam.scoring.results import CARRIED_COLUMNS

BY_ID, LABELS, BY_REVIEWER, BY_PRODUCT = "by-id", "labels", "by-reviewer", "by-product"
LISTED, UNREADABLE, CONFLICTING = "listed", "unreadable", "conflicting"
INSIDER_LIST = "insiders"
REJECTS = pa.schema({"line": pa.int64(), "cause": pa.large_string(), "row": pa.large_string()})
_COUNT = re.compile(r"([\d,]+) (row|date|unreadable cell)s?\b")
_DERIVED_ID = r"^([0-9a-f]{20})-\d+$"


@dataclass
class RowCounts:
    """What became of the rows. Those of partitions add up."""

    counts: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    available: frozenset[str] = frozenset()

    @classmethod
    def joined(cls, parts: list["RowCounts"]) -> "RowCounts":
        return cls(
            sum((part.counts for part in parts), Counter()),
            _summed([note for part in parts for note in part.notes]),
            frozenset().union(*(part.available for part in parts)),
        )


def _summed(notes: list[str]) -> list[str]:
    """One of each kind of the reader's notes, with the counts in them added up."""
    kinds: dict[str, list[str]] = {}
    for note in notes:
        kinds.setdefault(_COUNT.sub("", note.partition(", such as")[0]), []).append(note)
    summed = []
    for alike in kinds.values():
        counts = [found for note in alike if (found := _COUNT.search(note))]
        total = sum(int(found[1].replace(",", "")) for found in counts)
        summed.append(_COUNT.sub(counted(total, counts[0][2]), alike[0], 1) if counts else alike[0])
    return summed


def read_rows(job: Job, parts: Parts, input_format: InputFormat, part: int) -> RowCounts:
    run = parts.runs(job.shuffle.partitions)[part]
    cells, mapping, notes = parts.read(run), input_format.mapping, list[str]()
    if (header := mapping.get("rating_scale")) in cells.column_names:
        scales = strings(cells[header]).fill_null(str(input_format.scale))
        cells = cells.set_column(cells.column_names.index(header), header, scales)
    with naming(parts.folder / parts.place(run[0])[0]):
        conversion = Conversion(cells, mapping, input_format.options, notes)
        frame, causes = conversion.frame(), conversion.causes
        if conversion.options.date_order != input_format.options.date_order:
            raise InputError("a few dates are written otherwise; give --date-order dmy or mdy")
        if (replies := reply_rows(cells, frame)).any():
            notes.append(f"replies to reviews left out: {counted(replies.sum(), 'row')}")
        usable = usable_rows(frame, cells, mapping, causes, replies)
        frame = frame if usable.all() else frame[usable]
        reviews = review_table(frame, job.settings.extra_columns)
    notes += [WARNING + doubt for doubt in doubts.of_table(reviews)]
    reviews = Hasher().hash_table(reviews)
    unnamed = frame["review_id"].isna().to_numpy() if "review_id" in frame else usable[usable]
    table = packed(reviews, row=run[0] + np.flatnonzero(usable), unnamed=unnamed)
    job.shuffle.send(BY_ID, part, table, _id_targets(job, reviews["review_id"]))
    bad = np.array(sorted(causes), np.int64)
    rejects = _rejects(parts, run[0] + bad, [causes[row] for row in bad], cells.take(bad), mapping)
    job.shuffle.put(UNREADABLE, part, rejects)
    return RowCounts(Counter(rejected=len(bad)), notes)


def _rejects(
    parts: Parts, rows: np.ndarray, causes: list[str], cells: pa.Table, mapping: dict[str, str]
) -> pa.Table:
    private = Withholding(cells.column_names, mapping)
    places = [parts.place(row) for row in rows.tolist()]
    columns = [
        [line for _, line in places],
        [
            f"{name}: {private.cause(cause)}"
            for (name, _), cause in zip(places, causes, strict=True)
        ],
        [to_json(private.cells(filled)).decode() for filled in filled_cells(cells)],
    ]
    return pa.table(columns, schema=REJECTS)


def _id_targets(job: Job, ids: pd.Series) -> np.ndarray:
    """Ids made for like bare ratings differ in a running number, so those must meet too."""
    return _targets(job, ids.str.replace(_DERIVED_ID, r"\1", regex=True))


def _targets(job: Job, names: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(names, use_na_sentinel=False)
    hashes = pd.util.hash_array(distinct.to_numpy(object, na_value=""), categorize=False)
    return spread(hashes, job.shuffle.partitions)[codes]


def send_labels(job: Job, options: ReadOptions, path: Path) -> int:
    labels = read_labels(path, options)
    table = pa.Table.from_pandas(labels, preserve_index=False)
    job.shuffle.send(LABELS, 0, table, _id_targets(job, labels["review_id"]))
    return len(labels)


def settle_ids(job: Job, parts: Parts, labelled: bool, part: int) -> RowCounts:
    """Drop the rows whose id an earlier row has, and attach the labels of a file."""
    table = job.shuffle.receive(BY_ID, part)
    reviews, numbers = reviews_in(table), table["row"].to_numpy()
    blank = reviews[["reviewer_id", "text", "title"]].isna().all(axis=1)
    bare = table["unnamed"].to_numpy() & blank
    if bare.any():
        reviews.loc[bare, "review_id"] = derive_review_ids(reviews[bare])
    rows, firsts, differs = settle_repeats(reviews)
    causes = [
        "review id {} is in {} on line {} with other content".format(
            quoted(name), *parts.place(row)
        )
        for name, row in zip(
            reviews["review_id"].iloc[rows[differs]], numbers[firsts[differs]].tolist(), strict=True
        )
    ]
    cells = pa.Table.from_pandas(reviews.iloc[rows[differs]], preserve_index=False)
    rejects = _rejects(parts, numbers[rows[differs]], causes, cells, {"reviewer_id": "reviewer_id"})
    job.shuffle.put(CONFLICTING, part, rejects)
    if len(rows):
        reviews, numbers = reviews.drop(index=rows).reset_index(drop=True), np.delete(numbers, rows)
    counts = Counter(reviews=len(reviews), repeats=len(rows) - len(causes), rejected=len(causes))
    if labelled:
        labels = job.shuffle.receive(LABELS, part, sources=1).to_pandas()
        given = reviews["review_id"].map(labels.set_index("review_id")["label"]).astype("str")
        reviews["label"] = given.fillna(reviews["label"])
        counts["labels_used"] = int(given.notna().sum())
    send_by_reviewer(job, reviews, numbers, part)
    return RowCounts(counts, available=available_columns(reviews))


def send_by_reviewer(job: Job, reviews: pd.DataFrame, numbers: np.ndarray, part: int) -> None:
    """Each partition's reviews must have the same columns, and all their numbers must differ."""
    job.shuffle.send(BY_REVIEWER, part, packed(reviews, row=numbers), _author_targets(job, reviews))


def _author_targets(job: Job, reviews: pd.DataFrame) -> np.ndarray:
    """Anonymous reviews are spread out, but the rows of one writing stay together."""
    targets = _targets(job, reviews["reviewer_id"])
    anonymous = reviews["reviewer_id"].isna().to_numpy()
    if anonymous.any():
        corpus = Corpus.from_table(reviews[anonymous])
        content = mix(corpus.time, corpus.stars, corpus.text_hash)
        bare = np.where(corpus.text_hash == 0, np.arange(len(corpus)), -1)
        targets[anonymous] = spread(mix(content, bare), job.shuffle.partitions)
    return targets


def settle_reviewers(job: Job, part: int) -> RowCounts:
    """Lay out a partition by reviewer, and list every input row with its place in it."""
    shuffle = job.shuffle
    table = shuffle.receive(BY_REVIEWER, part)
    if INSIDERS in job.available:
        reviews = with_roles(reviews_in(table), shuffle.get(INSIDER_LIST).to_pandas())
        table = table.drop_columns(column(INSIDERS))
        if INSIDER_ROLE in reviews:
            table = table.append_column(column(INSIDER_ROLE), pa.array(reviews[INSIDER_ROLE]))
    corpus, place, labels = distinct_corpus(reviews_in(table), job.settings, job.available)
    listed = table.select([*map(column, (*CARRIED_COLUMNS, "rating_scale", "label")), "row"])
    shuffle.put(LISTED, part, _beside(listed, place=place, label_code=labels))
    if len(corpus) < len(table):
        table = table.filter(pc.is_in(table[column("review_id")], corpus.strings["review_id"]))
    table = _beside(
        table,
        home=np.full(len(corpus), part, np.int32),
        account=corpus.reviewer * shuffle.partitions + part,
        text_hash=corpus.text_hash,
        label_code=corpus.label,
    )
    shuffle.put(Side.REVIEWER, part, table)
    shuffle.send(BY_PRODUCT, part, table, product_targets(job, table))
    spam, labelled = int((corpus.label == 1).sum()), int((corpus.label >= 0).sum())
    return RowCounts(Counter(distinct=len(corpus), labels=labelled, spam_labels=spam))


def _beside(table: pa.Table, **columns: np.ndarray) -> pa.Table:
    return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)


def product_targets(job: Job, table: pa.Table) -> np.ndarray:
    return _targets(job, table[column("product_id")].to_pandas())


def settle_products(job: Job, part: int) -> None:
    job.shuffle.put(Side.PRODUCT, part, job.shuffle.receive(BY_PRODUCT, part))


def sample_texts(job: Job, part: int) -> TextSample:
    table = job.shuffle.get(Side.REVIEWER, part)
    corpus = Corpus.from_table(reviews_in(table), available=job.available)
    corpus.text_hash = table["text_hash"].to_numpy()
    return TextSample.of(corpus)


def fit_texts(job: Job, sample: TextSample) -> None:
    job.keep(TEXT_MODELS, sample.fit(job.settings).to_state())
