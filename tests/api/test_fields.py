"""Every declared field goes from a file or a request to the store, the replies and an export."""

import pandas as pd
import pytest

from netspam.fields import OPTIONAL_FIELDS
from netspam.reading import ReadOptions
from netspam.reading.reader import read_frame
from netspam.service import batches, exporting, importing
from netspam.service.context import Service
from netspam.store import tables
from tests.service.steps import import_frame, rows_of
from tests.store.databases import settings_for

SAMPLES = {"truth": True, "count": 3, "time": "2020-02-03T00:00:00Z", "text": "pt"}
SHOWN = {n: SAMPLES[f.kind] for n, f in OPTIONAL_FIELDS.items() if f.shown_to != "nobody"}


def test_a_request_stores_every_field_and_an_export_keeps_it(client, service, tmp_path):
    sent = {"review_id": "r", "product_id": "inn", "rating": 4} | SHOWN
    assert client.post("/v1/reviews", json=sent).status_code == 201
    assert client.get("/v1/reviews/r").json().items() >= SHOWN.items()
    (public,) = client.get("/v1/products/inn/reviews").json()["items"]
    assert public.keys() & OPTIONAL_FIELDS.keys() == {"verified", "language", "invited"}

    exporting.export(service, path=tmp_path / "all.csv")
    with Service(settings_for(f"sqlite:///{tmp_path / 'other.db'}")) as other:
        importing.import_batch(other, batches.read_batch(tmp_path / "all.csv", ReadOptions()))
        (copy,), (original,) = rows_of(other, tables.reviews), rows_of(service, tables.reviews)
    assert [getattr(copy, name) for name in SHOWN] == [getattr(original, name) for name in SHOWN]


@pytest.mark.parametrize("name", SHOWN)
def test_a_file_may_use_another_header(name):
    header = OPTIONAL_FIELDS[name].headers.split()[0]
    table = read_frame(pd.DataFrame({"rating": [4], header: [str(SHOWN[name])]})).table
    assert table[name].notna().all()


def test_invited_changes_no_derived_id(service):
    frame = pd.DataFrame({"reviewer_id": ["ann", "bo"], "rating": [5, 2], "text": ["Fine", "Loud"]})
    import_frame(service, frame)
    again = import_frame(service, frame.assign(invited=["yes", "no"])).summary
    assert (again["added"], again["already_stored"], again["rejected"]) == (0, 2, 0)


def test_replace_adds_a_field_to_stored_reviews_and_keeps_their_labels(service):
    frame = pd.DataFrame({"reviewer_id": ["ann", "bo"], "rating": [5, 2], "text": ["Fine", "Loud"]})
    import_frame(service, frame.assign(label="genuine"))
    for replaced in (2, 0):
        done = import_frame(service, frame.assign(invited=["yes", "no"]), overwrite=True)
        assert done.summary["replaced"] == replaced
    stored = {r.reviewer_id: (r.invited, r.label) for r in rows_of(service, tables.reviews)}
    assert stored == {"ann": (True, "genuine"), "bo": (False, "genuine")}


def test_invited_may_still_be_named_as_an_extra_column():
    frame = pd.DataFrame({"rating": [5, 2], "invited": ["yes", "no"]})
    table = read_frame(frame, ReadOptions(extra_columns=["invited"])).table
    assert table["invited"].tolist() == [True, False]
