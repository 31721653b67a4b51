from dataclasses import replace

import pandas as pd
import pytest

import netspam
from netspam.errors import InputError
from netspam.reading import ReadOptions
from netspam.reading.reader import read_frame
from netspam.service import (
    batches,
    catalogue,
    checklist,
    exporting,
    importing,
    rescoring,
    reviewers,
)
from netspam.service import reviews as stored
from netspam.service.context import Service
from netspam.service.labels import label_review
from netspam.store import tables
from netspam.store.products import ProductDetails
from tests.service.steps import TEXT, assert_consistent, import_frame, rows_of, submit, world
from tests.store.databases import settings_for


@pytest.mark.parametrize("large", [10**6, 100], ids=["in turns", "alone"])
def test_an_import_stores_what_scoring_the_file_gives(service, monkeypatch, large):
    monkeypatch.setattr(importing, "_LARGE", large)
    monkeypatch.setattr("netspam.service.results.ROWS_PER_TRANSACTION", 150)
    summary = import_frame(service, world().reviews).summary
    expected = netspam.score(world().reviews).set_index("review_id")
    rows = rows_of(service, tables.reviews)
    assert summary["added"] == len(rows) == len(expected) and summary["verdicts"]["spam"]
    for row in rows:
        assert row.score == pytest.approx(expected["score"][row.review_id], abs=1e-6)
        assert row.verdict == expected["verdict"][row.review_id]
    assert_consistent(service)
    assert rows_of(service, tables.events) == []

    campaigns = rows_of(service, tables.campaigns)
    again = import_frame(service, world().reviews).summary
    assert (again["added"], again["already_stored"]) == (0, len(rows))
    assert rescoring.rescore(service)["results_changed"] == 0
    assert rows_of(service, tables.reviews) == rows
    assert rows_of(service, tables.campaigns) == campaigns


def test_a_later_import_changes_earlier_verdicts_and_says_so(service):
    planted = world().reviews["review_id"].isin(world().attacks[0].review_ids[2:])
    import_frame(service, world().reviews[~planted])
    assert import_frame(service, world().reviews[planted]).summary["verdicts_changed"] >= 2
    first = world().attacks[0].review_ids[0]
    assert first in [c.review_id for c in stored.changes(service, cursor=None, limit=50).items]
    history = stored.history_of(service, review_id=first)
    assert [(e.cause, e.verdict == "trusted") for e in history] == [
        ("imported", True),
        ("rescored", False),
    ]
    assert_consistent(service)


@pytest.mark.parametrize("mode", ["auto", "unsupervised"])
def test_a_moderators_label_survives_a_file_that_disagrees(database_url, mode):
    frame = pd.DataFrame({"review_id": list("abc"), "rating": 4, "label": ["spam", "spam", None]})
    with Service(settings_for(database_url, mode=mode)) as service:
        import_frame(service, frame)
        label_review(service, review_id="a", label="genuine", by="mod")
        label_review(service, review_id="b", label=None, by="mod")
    with Service(settings_for(database_url, mode=mode)) as service:
        labels = pd.DataFrame({"review_id": ["c", "zz"], "label": "spam"})
        brought = replace(batches.batch_of(read_frame(frame)), labels=labels)
        summary = importing.import_batch(service, brought).summary
        counts = [summary[f"labels_{kind}"] for kind in ("changed", "overruled", "unmatched")]
        assert counts == [1, 2, 1]
        rescoring.rescore(service)
        found = [stored.get(service, review_id=name) for name in "abc"]
        assert [review.label for review in found] == ["genuine", None, "spam"]
        assert [review.verdict for review in found] == ["trusted", "trusted", "spam"]
        assert_consistent(service)


def test_rows_that_the_store_cannot_take_are_rejected_or_mended(service):
    submit(service, review_id="taken", rating=1, text=TEXT)
    frame = pd.DataFrame(
        {"review_id": ["taken", "x" * 501, "nul"], "rating": 5, "text": ["New.", "Long.", "a\0b"]}
    )
    done = import_frame(service, frame)
    assert (done.summary["added"], done.summary["rejected"]) == (1, 2)
    assert "--replace" in done.reading.rejects["cause"].iloc[-1]
    assert "\0" not in stored.get(service, review_id="nul").text
    assert stored.get(service, review_id="taken").text == TEXT
    assert import_frame(service, frame, overwrite=True).summary["replaced"] == 1
    replaced = stored.get(service, review_id="taken")
    assert (replaced.text, replaced.rating) == ("New.", 5) and replaced.posted_at
    assert_consistent(service)


def test_what_happens_during_an_import_is_not_overwritten(service):
    frame = world().reviews
    import_frame(service, frame[:100])
    labelled, removed, raced = frame.iloc[0], frame.iloc[1], frame.iloc[-1]

    def meanwhile(share, step):
        if step == "Training":
            label_review(service, review_id=labelled.review_id, label="spam", by="mod")
            stored.remove(service, review_id=removed.review_id)
            submit(service, review_id=raced.review_id, rating=1)

    assert import_frame(service, frame, progress=meanwhile).summary["added"] == len(frame) - 101
    assert stored.get(service, review_id=labelled.review_id).verdict == "spam"
    assert stored.get(service, review_id=raced.review_id).text is None
    assert len(rows_of(service, tables.reviews)) == len(frame) - 1
    assert_consistent(service)


def content_of(service):
    names = [*batches.export_format.CARRIED, *importing.snapshot.GIVEN, "stars"]
    reviews = {
        r.review_id: [getattr(r, n) for n in names] for r in rows_of(service, tables.reviews)
    }
    products = {row.product_id: row[:7] for row in rows_of(service, tables.products)}
    return reviews, products, set(rows_of(service, tables.relations))


@pytest.mark.parametrize("name", ["all.csv", "all.jsonl.gz", "all.parquet"])
@pytest.mark.parametrize("reviewed", [True, False])
def test_an_export_carries_everything_to_the_other_database(service, tmp_path, name, reviewed):
    with Service(
        settings_for(f"sqlite:///{tmp_path / 'a.db'}", extra_columns=("nights",))
    ) as source:
        details = ProductDetails(name="=Unreviewed", city="Évora", latitude=38.5714, longitude=-7.9)
        catalogue.put_product(source, product_id="0042", details=details)
        reviewers.add_relations(source, links=[("NA", "trust", f"u{n}") for n in range(120)])
        odd = ["=1+1", "'=x", " padded ", 'a,"b"\r\n\\.\nc', "<br>&amp;", "null", "Anonymous"]
        for n, text in enumerate(odd if reviewed else []):
            submit(source, review_id=text, reviewer_id=text, product_id=text, text=text, name=text)
            submit(
                source, review_id=f"twin{n}", rating=0.1 * n, rating_scale="0-10", verified=n > 3
            )
        if reviewed:
            submit(source, review_id="full", rating=5, language="pt", media_count=2, nights=3)
            label_review(source, review_id="full", label="spam", by="mod")
            checklist.overrule(source, review_id="full", answers={"short": True})
        exporting.export(source, path=tmp_path / name)
        importing.import_batch(service, batches.read_batch(tmp_path / name, ReadOptions()))
        assert content_of(service) == content_of(source)
    exporting.export(service, path=tmp_path / "back.csv")
    with Service(settings_for(f"sqlite:///{tmp_path / 'b.db'}")) as back:
        importing.import_batch(back, batches.read_batch(tmp_path / "back.csv", ReadOptions()))
        assert content_of(back) == content_of(service)
    if reviewed:
        plain = pd.read_csv(tmp_path / "back.csv").set_index("review_id")
        assert len(plain) == 15 and plain["verdict"]["full"] == "spam"


def test_a_damaged_export_is_refused(service, tmp_path):
    submit(service, text=TEXT)
    path = tmp_path / "all.csv"
    exporting.export(service, path=path)
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError, match=r"all\.csv"):
        batches.read_batch(path, ReadOptions())
