import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netspam
from netspam.reading import preview, read_file
from netspam.synthetic.identifiers import HonestSharing, own_identifiers, with_honest_sharing
from tests.cluster.corpora import assert_same_results, write_parts
from tests.identifiers.cases import RAW, hidden, named, puppets, site
from tests.sites import joined


def written(frame, folder):
    frame.to_csv(folder / "reviews.csv", index=False)
    return folder / "reviews.csv"


def test_usual_headers_are_read_and_derived_ids_stay(tmp_path):
    headers = ["IP Address", "deviceId", "E-mail", "Card fingerprint", "Booking Reference"]
    frame = puppets(**RAW).drop(columns="review_id")
    renamed = frame.rename(columns=dict(zip(RAW, headers, strict=True)))
    table = netspam.read_reviews(written(renamed, tmp_path))
    assert table.loc[0, list(RAW)].to_dict() == RAW
    plain = netspam.read_reviews(written(frame.drop(columns=list(RAW)), tmp_path))
    assert table["review_id"].equals(plain["review_id"])


def test_an_email_column_still_names_the_author_and_links_too(tmp_path):
    mailboxes = [f"forger+{n}@example.org" for n in range(7)]
    frame = site(puppets(reviewer_id=mailboxes)).rename(columns={"reviewer_id": "email"})
    results = netspam.score(netspam.read_reviews(written(frame, tmp_path)))
    assert results["reviewer_id"].tail(7).tolist() == mailboxes
    assert hidden(results) == named("puppet", 7)


def test_columns_that_only_sound_like_identifiers_are_left(tmp_path):
    frame = site().assign(device="Pixel 8", booking_id=lambda f: f["product_id"] + "-7")
    assert not {"device_id", "booking_id"} & read_file(written(frame, tmp_path)).mapping.keys()


@pytest.mark.parametrize("ip", [RAW["ip"], "10.0.0.1"])
def test_a_proxys_address_is_warned_of(tmp_path, ip):
    notes = repr(read_file(written(site().assign(ip=ip), tmp_path)).notes)
    assert "proxy" in notes and ip not in notes
    assert "proxy" not in repr(read_file(written(own_identifiers(site()), tmp_path)).notes)


def test_rejects_previews_results_and_models_hold_no_raw_value(tmp_path, score):
    frame = site(puppets(**RAW)).astype({"rating": object}).iloc[::-1]
    frame.iloc[0, frame.columns.get_loc("rating")] = RAW["email"]
    path = written(frame, tmp_path)
    with path.open("a") as file:
        file.write(",".join([*RAW.values()] * 3) + "\n")
    said = score(
        path, "-o", "out.csv", "--rejects", "bad.csv", "--campaigns", "c.csv", "--save-model", "m"
    )
    assert len(pd.read_csv("bad.csv")) == 2 and "6 accounts with one mailbox" in said
    model = vars(netspam.SpamDetector.load("m").fitted)
    files = [Path(name).read_text() for name in ("out.csv", "bad.csv", "c.csv")]
    everything = repr([said, model, files, preview(path)])
    assert not [value for value in RAW.values() if value in everything]


def test_the_cluster_gives_the_same_scores(score, on_cluster):
    sharing = HonestSharing(wifi_hotels=1, tablet_hotels=0.5, couples=0.2)
    honest = with_honest_sharing(own_identifiers(site()), sharing, np.random.default_rng(0))
    frame = joined(
        honest,
        puppets(device_id="d1"),
        puppets(5, 1, "spa", "home", ip="192.0.2.4", reviewer_id=None, text=list("abcde")),
        puppets(2, 4, ["spa", "lodge"], "banned", email="b@example.org", label=["spam", None]),
        puppets(1, 5, "lodge", "owner", email="o@example.org"),
    ).drop(columns="shares")
    frame.loc[125, "insiders"] = json.dumps({"email": ["o@example.org"]})
    parts = write_parts(frame.sample(frac=1, random_state=0), Path("parts"))
    alone = score(parts, "-o", "one.parquet", "--save-model", "m")
    spread = on_cluster(parts, "-o", "many", "--partitions", 4)
    assert_same_results("one.parquet", "many")
    found = [said[said.index("Method:") : said.index("Results:")] for said in (alone, spread)]
    assert found[0] == found[1] and "DEVICE" in found[0]
    expected = named("puppet", 7) | named("home", 5) | named("banned", 2) | {"owner0"}
    assert hidden(pd.read_parquet("many")) == expected
    on_cluster(parts, "-o", "again", "--model", "m", "--partitions", 3)
    assert_same_results("one.parquet", "again")
