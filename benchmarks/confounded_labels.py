"""The table of docs/learning.md: `python -m benchmarks.confounded_labels`.

Real texts are posted to the Datafiniti hotels from synthetic new accounts. Models are fitted and
applied directly, so the trial that would hold a bad one back plays no part.
"""

import numpy as np
import pandas as pd

import netspam
from benchmarks.data import data_file, markdown
from netspam.campaigns import Campaigns
from netspam.reviews import review_table
from netspam.scoring.combiner import Scorer

TODAY = pd.Timestamp("2026-01-05", tz="UTC")
SPAM, GENUINE, NEW = 70, 11, 100
COLUMNS = ["review_id", "reviewer_id", "product_id", "rating", "posted_at", "text", "title"]


def read(name: str) -> pd.DataFrame:
    return netspam.read_reviews(data_file(name))


def posted(prefix: str, texts: pd.DataFrame, site: pd.DataFrame, day: int) -> pd.DataFrame:
    ids = [f"{prefix}{n}" for n in range(len(texts))]
    products = np.resize(site["product_id"].unique().to_numpy(), len(ids))
    moments = TODAY + pd.Timedelta(days=day) + pd.to_timedelta(np.arange(len(ids)), unit="min")
    return texts[["text", "rating"]].assign(
        review_id=ids, reviewer_id=ids, product_id=products, posted_at=moments
    )


def hidden_on_arrival(detector: netspam.SpamDetector, site: pd.DataFrame, new: pd.DataFrame) -> int:
    found = detector.assess(pd.concat([site, new], ignore_index=True))
    nothing = Campaigns([], len(found.features.corpus))
    scorer = Scorer(detector.fitted.learned, "arrival")
    scores = scorer.opinion(found.features, nothing, found.rows[len(site) :]).suspicion
    return int((scores >= detector.settings.suspect_threshold).sum())


def labels_of_one_day() -> str:
    old = read("exports/datafiniti_hotels.csv")[COLUMNS]
    old["label"] = pd.Series("genuine", old.sample(GENUINE, random_state=0).index)
    maide = read("maide_up_hotels.csv.gz").query("language == 'en'")
    honest = {
        "TripAdvisor": read("histories/hotels.csv.gz").sample(NEW, random_state=0),
        "MAiDE-up": maide.query("label == 'genuine'")[:NEW].eval("rating = (rating + 1) // 2"),
    }
    sources = {
        "fakes by crowd workers (Ott)": read("ott_hotels.csv.gz"),
        "fakes by a language model (MAiDE-up)": maide,
        "comment spam": pd.read_csv(data_file("text/comment_spam.csv.gz")),
    }
    rows = []
    for name, source in sources.items():
        spam = source.query("label == 'spam'").drop_duplicates("text").assign(rating=5)
        labelled = posted("spam", spam[:SPAM], old, 0).assign(label="spam")
        site = pd.concat([old, labelled], ignore_index=True)
        detector = netspam.SpamDetector().fit(site)
        batches = [*honest.values(), spam[SPAM : SPAM + NEW]]
        counts = (hidden_on_arrival(detector, site, posted("new", b, old, 1)) for b in batches)
        rows.append([name, *map(str, counts)])
    header = [f"The {SPAM} spam texts", *(f"Honest, {name}" for name in honest), "More such spam"]
    return markdown(header, rows)


def labels_of_one_file() -> str:
    names = ["exports/datafiniti_hotels.csv", "exports/amazon_2014_instruments.json.gz"]
    files = [read(name) for name in (*names, "yelpchi_hotels.csv.gz")]
    site = review_table(pd.concat(files, ignore_index=True))
    source = np.repeat(np.arange(len(files)), list(map(len, files)))
    hidden = [
        np.bincount(source, netspam.score(site, mode=mode)["verdict"] != "trusted")
        for mode in ("unsupervised", "auto")
    ]
    rows = [
        [name, f"{len(files[n]):,}", *(f"{counts[n]:,.0f}" for counts in hidden)]
        for n, name in enumerate(("Datafiniti hotels", "Amazon instruments"))
    ]
    return markdown(["Unlabelled file", "Reviews", "Hidden without labels", "With them"], rows)


if __name__ == "__main__":
    print(labels_of_one_day(), labels_of_one_file(), sep="\n\n")
