"""Writes what a release stores, from synthetic data: `python -m tests.release.samples FOLDER`.

Run it once for each new format, into a new folder. Earlier folders are never written again.
"""

import gzip
import json
import lzma
import sqlite3
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

from fastapi.testclient import TestClient

import netspam
from netspam.methods import METHODS
from netspam.service import access, training
from netspam.synthetic import generate
from netspam_api.app import create_app
from tests.service.steps import import_frame
from tests.sites import crowd
from tests.store.databases import KEY, settings_for

PAGES = (
    "/v1/reviews?limit=500",
    "/v1/reviews/posted",
    "/v1/reviews/posted/history",
    "/v1/campaigns",
    "/v1/changes",
    "/v1/models",
    "/v1/audit",
    "/v1/products/{product}",
    "/v1/products/{product}/reviews",
    "/v1/hotels/top?location={city}&interest=quiet",
    "/v1/products",
    "/v1/rules",
    "/v1/appeals",
    "/v1/expected-periods",
    "/v1/reviews/posted/statement",
    "/v1/reviews/posted/notes",
)


@contextmanager
def client_of(url, key=KEY):
    with TestClient(
        create_app(settings_for(url)), headers={"Authorization": f"Bearer {key}"}
    ) as client:
        yield client


def write_models(folder):
    """A model per method, and one with trees; each with reviews, and its scores of them."""
    hotels = generate(3, 30, attacks=("bomb",), seed=5).labelled()
    lessons = dict.fromkeys(METHODS, hotels) | {"trees": crowd(2000, prolific_spam=True)}
    expected = {}
    for name, frame in lessons.items():
        detector = netspam.SpamDetector(method=name if name in METHODS else "combined").fit(frame)
        detector.save(folder / f"{name}.model")
        sample = frame.drop(columns="label").head(150)
        reviews = sample.to_json(orient="records", date_format="iso")
        expected[name] = {"reviews": reviews, "scores": detector.score(sample)["score"].tolist()}
    return expected


def moderate(client, product_id):
    """Something in each table of identifiers and of moderation."""
    period = {"product_id": product_id, "starts_at": "2027-03-01", "ends_at": "2027-03-14"}
    yield client.post("/v1/expected-periods", json=period)
    for n in range(4):
        puppet = {"review_id": f"puppet-{n}", "reviewer_id": f"puppet-{n}", "device_id": "9be2a6"}
        more = {
            "product_id": product_id,
            "rating": 5,
            "invited": False,
            "email": f"{n}@example.org",
        }
        yield client.post("/v1/reviews", json=puppet | more)
    yield client.post("/v1/rules", json={"action": "hold", "field": "phrase", "value": "casino"})
    yield client.post("/v1/reviews/posted/reports", json={"reporter_id": "u-2", "reason": "Odd"})
    yield client.post("/v1/reviews/posted/appeals", json={"text": "I did stay there."})
    yield client.post("/v1/reviews/posted/notes", json={"text": "Asked for the receipt."})


def write_database(folder):
    data = generate(3, 20, attacks=("boost", "copy"), seed=6)
    first = data.reviews.iloc[0]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "store.db")
        with client_of(f"sqlite:///{path}") as client:
            service = client.app.state.service
            import_frame(service, data.reviews)
            review = {"reviewer_id": "u-1", "product_id": first["product_id"], "rating": 4}
            link = {"source_id": "u-1", "kind": "helpful", "target_id": first["review_id"]}
            for reply in (
                client.post(
                    "/v1/reviews", json=review | {"review_id": "posted", "text": "Très bien"}
                ),
                client.put("/v1/reviews/posted/label", json={"label": "spam"}),
                client.post("/v1/relations", json={"relations": [link]}),
                *moderate(client, first["product_id"]),
            ):
                reply.raise_for_status()
            training.train(service)
            key = access.create_key(service, name="synthetic sample", scope="admin")[1]
            pages = [page.format(product=first["product_id"], city=first["city"]) for page in PAGES]
            replies = {page: client.get(page).raise_for_status().json() for page in pages}
        with closing(sqlite3.connect(path)) as database:
            database.execute("VACUUM")
        (folder / "store.db.xz").write_bytes(lzma.compress(path.read_bytes()))
    copied = next(attack for attack in data.attacks if attack.kind == "copy").review_ids[0]
    text = data.reviews.set_index("review_id")["text"][copied]
    return {"key": key, "replies": replies, "copied_text": text}


if __name__ == "__main__":
    (target := Path(sys.argv[1])).mkdir()
    held = {"models": write_models(target), "store": write_database(target)}
    (target / "expected.json.gz").write_bytes(gzip.compress(json.dumps(held).encode(), mtime=0))
