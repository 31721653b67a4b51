"""The figures of docs/recommendations.md: python -m benchmarks.recommendations [PART ...]

Guests' marks for location, cleanliness, value and service only judge the picks. They are dropped
before the reviews are imported.
"""

import argparse
import re
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import netspam
from benchmarks import rated_texts
from benchmarks.data import data_file, markdown
from netspam.products.quotes import Writing, quotes_on
from netspam.products.rating import shrunk_rating
from netspam.products.topics import load_topics
from netspam.products.wishes import read_wishes
from netspam.reading.reader import read_frame
from netspam.service import batches, catalogue, importing, recommending
from netspam.service.context import Service
from netspam.settings import Settings
from netspam.store import products, state
from netspam.store.products import ProductDetails
from netspam.store.tallies import ranked_totals
from netspam.text.lexicon import GENERAL, Lexicon
from netspam.text.sentiment import sentiment
from netspam.text.tokens import tokenize

WISHES = tomllib.loads(Path(__file__).with_name("wishes.toml").read_text(encoding="utf-8"))
ASPECTS = ("location", "cleanliness", "value", "service")
TOWN_SIZE, FEWEST_REVIEWS = 10, 40
FEWEST_PER_SIDE = 20
SENTENCES_PER_HOTEL = 100
CATEGORIES = {
    "location": "LOCATION#",
    "service": "SERVICE#",
    "clean": "#CLEANLINESS",
    "value": "#PRICES",
    "breakfast": "FOOD_DRINKS#",
    "quiet": "#COMFORT",
    "room": "ROOMS#|ROOM_AMENITIES#",
}
"""A wish, and the annotators' categories that answer it."""


def sentiment_table() -> str:
    texts, rows = rated_texts.rated_texts(), []
    texts = texts[texts["test"] & texts["language"].isin(Lexicon().languages)]
    for (language, source), group in texts.groupby(["language", "source"]):
        pleased = group["pleased"].to_numpy(bool)
        if min(pleased.sum(), (~pleased).sum()) < FEWEST_PER_SIDE:
            continue
        tokens, codes = tokenize(group["text"].tolist()), [language] * len(group)
        row = [language, source, f"{(~pleased).sum():,} / {pleased.sum():,}"]
        for lexicon in (Lexicon(), Lexicon(edition=GENERAL)):
            side = sentiment(tokens, lexicon, codes).polarity
            shares = f"{(side[~pleased] < 0).mean():.0%} / {(side[pleased] > 0).mean():.0%}"
            row.append(shares if language in lexicon.languages else "")
        rows.append(row)
    return markdown(["Language", "Texts", "Bad / good", "Read rightly", "By VADER's words"], rows)


def interests_table(service: Service) -> str:
    reviews = rated_texts.hotels()
    if not catalogue.list_products(service, limit=1).items:
        frame = reviews.drop(columns=reviews.filter(like="sub_").columns)
        importing.import_batch(service, batches.batch_of(read_frame(frame)))
    by_hotel = reviews.groupby("product_id")
    marks = by_hotel[["rating", *(f"sub_{aspect}" for aspect in ASPECTS)]].mean()
    marks = marks[by_hotel.size() >= FEWEST_REVIEWS].sort_values("rating")
    apart = marks[rated_texts.held_out(marks.index.to_series())]
    rows = []
    for kind in ("none: the best rating", "plain", "in free words", "in another language"):
        wishes = WISHES.get(kind, {aspect: [""] for aspect in ASPECTS})
        ranks = [_mean_ranks(service, wishes, apart, 2), _mean_ranks(service, wishes, marks, 5)]
        rows.append([kind, *(f"{r:.2f}" for r in (*ranks[0], *np.mean(ranks, axis=1)))])
    means = [f"Mean, {len(apart)} hotels kept apart", f"Mean, all {len(marks)}"]
    return markdown(["Wishes", *map(str.title, ASPECTS), *means], rows)


def _mean_ranks(
    service: Service, wishes: dict[str, list[str]], marks: pd.DataFrame, step: int
) -> list[float]:
    """Per aspect. A town is ten hotels that follow each other by rating, from every `step`."""
    lists, ranks = load_topics(), {aspect: [] for aspect in ASPECTS}
    read = [(a, read_wishes(text, lists)) for a in ASPECTS for text in wishes[a]]
    with service.database.read() as connection:
        stored = products.with_ids(connection, marks.index.tolist())
        mean = state.trusted_mean(state.read(connection))
        for start in range(0, len(marks) - TOWN_SIZE + 1, step):
            town = marks.iloc[start : start + TOWN_SIZE]
            hotels = [stored[product_id] for product_id in town.index]
            ratings = np.array([shrunk_rating(*ranked_totals(hotel), mean) for hotel in hotels])
            places = (town.rank() - 1) / (TOWN_SIZE - 1)
            for aspect, wished in read:
                best, _ = recommending.best_fit(connection, wished, hotels, ratings, lists)
                ranks[aspect].append(places[f"sub_{aspect}"].iloc[best])
    return [float(np.nanmean(ranks[aspect])) for aspect in ASPECTS]


def speed_table(service: Service) -> str:
    rows = []
    for interest in ("", "quiet, pool, breakfast", "shuttle to the cruise port", "rooftop bar"):
        seconds = []
        for _ in range(4):
            started = time.process_time()
            catalogue.top_hotels(service, k=10, interest=interest)
            seconds.append(time.process_time() - started)
        rows.append([interest or "none", f"{1000 * min(seconds):.0f}"])
    return markdown(["Wishes, among all 619 hotels", "Processor time, ms"], rows)


def quotes_table(test: bool = True) -> str:
    translated = rated_texts.translated_opinions()
    sets = {"en": rated_texts.opinions()}
    sets |= {
        code: translated[translated["language"] == code]
        for code in load_topics().lists
        if code != "en"
    }
    rows = []
    for language, opinions in sets.items():
        if len(opinions := opinions[opinions["test"] == test]):
            judged = judged_quotes(opinions, language)
            sides = [judged[judged["polarity"] == side] for side in ("positive", "negative")]
            rows.append(
                [language, *(f"{s['right'].mean():.0%} of {len(s)}" for s in (*sides, judged))]
            )
    return markdown(["Reviews in", "Quotes for", "Quotes against", "All"], rows)


def judged_quotes(opinions: pd.DataFrame, language: str) -> pd.DataFrame:
    """Each run of sentences stands for a hotel. A sentence without an opinion is a wrong quote."""
    lists, sentences, judged = load_topics(), opinions["text"].dropna().unique(), []
    for start in range(0, len(sentences), SENTENCES_PER_HOTEL):
        own = sentences[start : start + SENTENCES_PER_HOTEL]
        writings = [Writing(text, text, language) for text in own]
        labels = opinions[opinions["text"].isin(own)].dropna(subset="category")
        for wished, categories in CATEGORIES.items():
            fitting = labels[labels["category"].map(re.compile(categories).search).notna()]
            sides = quotes_on(read_wishes(wished, lists)[0], writings, lists)
            for polarity, quotes in zip(("positive", "negative"), sides, strict=True):
                right = set(fitting.loc[fitting["polarity"] == polarity, "text"])
                judged += [(wished, polarity, q.text, q.review_id in right) for q in quotes]
    return pd.DataFrame(judged, columns=["wish", "polarity", "text", "right"])


def places_table(service: Service) -> str:
    motels = netspam.read_reviews(data_file("exports/datafiniti_hotels.csv"))
    fields = ["city", "address", "region", "country", "latitude", "longitude"]
    motels = motels.drop_duplicates("product_id").set_index("product_id")[fields].astype(object)
    hotels = motels.where(motels.notna(), None).to_dict("index")
    capitals = pd.read_csv(data_file("maide_up_hotels.csv.gz"))["city"].unique()
    details = {key: ProductDetails(**place) for key, place in hotels.items()}
    details |= {city: ProductDetails(city=city) for city in capitals}
    with service.database.write() as connection:
        products.describe(connection, details, keep_known=False)
    wrong = []
    for location, expected in WISHES["places"].items():
        found = catalogue.top_hotels(service, location=location, k=100).hotels
        towns = {f"{h.city} {h.latitude:.0f}" if h.latitude else h.city for h in found}
        if towns != set(expected):
            wrong.append(f"{location}: {sorted(towns)}")
    count = len(WISHES["places"])
    return "\n".join([f"{count - len(wrong)} of {count} locations found just their hotels", *wrong])


def main() -> None:
    parts = ("sentiment", "quotes", "places", "interests")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--store", type=Path, help="keep the imported hotels in this SQLite file")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {min(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts or parts:
            path = (options.store if part == "interests" else None) or Path(folder, f"{part}.db")
            with Service(Settings(database_url=f"sqlite:///{path}")) as service:
                if part == "interests":
                    print(interests_table(service), speed_table(service), sep="\n\n")
                elif part == "places":
                    print(places_table(service))
                else:
                    print(sentiment_table() if part == "sentiment" else quotes_table())
            print(flush=True)


if __name__ == "__main__":
    main()
