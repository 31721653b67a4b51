"""The rated texts that the sentiment lexicon is fitted on, and those kept apart to measure it."""

import re
import zlib
from functools import cache

import pandas as pd

import netspam
from benchmarks.data import data_file
from netspam.reviews import stars_of
from netspam.text.languages import language_code

HELD_OUT_ONE_IN = 4
# The file's lists do not escape their quotes, so they cannot be parsed whole.
_OPINION = re.compile(r"'([a-z_]+ [a-z_]+)', '(positive|negative|neutral)'")
_STEAM_LANGUAGES = {"schinese": "zh", "tchinese": "zh", "koreana": "ko", "brazilian": "pt"}
_NEVER_FITTED = {
    "restaurants (Yelp)": "yelp_restaurants_text.csv.gz",
    "restaurants (TripAdvisor)": "exports/tripadvisor_api.csv",
    "US motels": "exports/datafiniti_hotels.csv",
    "clothes": "exports/amazon_2018_fashion.json.gz",
    "software": "exports/amazon_2023.jsonl",
}


def held_out(keys: pd.Series) -> pd.Series:
    """A fixed quarter of the keys. Nothing is fitted or tuned on these."""
    return keys.map(lambda key: zlib.crc32(str(key).encode()) % HELD_OUT_ONE_IN == 0)


@cache
def hotels() -> pd.DataFrame:
    return pd.read_csv(data_file("histories/hotels.csv.gz"))


@cache
def opinions() -> pd.DataFrame:
    """OATS: a row per opinion, with `test` set for a quarter of the reviews."""
    rows = pd.read_csv(data_file("text/hotel_opinions_en.csv.gz"))
    # Some reviews were never annotated, which does not mean that they hold no opinion.
    rows = rows[rows.groupby("review")["category"].transform("count") > 0]
    return rows.assign(test=held_out(rows["review"]), polarity=rows["polarity"].str.lower())


@cache
def translated_opinions() -> pd.DataFrame:
    """M-ABSA in the same form. A sentence without an opinion has one row with blanks."""
    rows = pd.read_csv(data_file("text/hotel_opinions_21_languages.csv.gz"))
    rows = rows.assign(triplets=rows["triplets"].map(_OPINION.findall)).explode("triplets")
    triplets = rows.pop("triplets").astype(object)
    return rows.assign(
        category=triplets.str[0].str.upper().str.replace(" ", "#"),
        polarity=triplets.str[1],
        test=rows["split"] == "test",
    ).reset_index(drop=True)


def rated_texts() -> pd.DataFrame:
    """`source`, `language`, `product`, `text`, `pleased` (4 or 5 stars against 1 or 2), `test`."""
    games = pd.read_csv(data_file("histories/games.csv.gz"))
    games["language"] = games["language"].replace(_STEAM_LANGUAGES).map(language_code)
    bank = pd.read_csv(data_file("histories/bank.csv.gz"))
    cities = pd.read_csv(data_file("maide_up_hotels.csv.gz"))
    cities["rating"] = 1 + (cities["rating"] - 1) * 4 / 9
    # Half of MAiDE-up was written by a model. That half teaches words, but measures nothing.
    cities = cities[(cities["label"] == "genuine") | ~held_out(cities["product_id"])]
    instruments = _export("exports/amazon_2014_instruments.json.gz")
    parts = [
        _rated("hotels", hotels()),
        _rated("games", games),
        _rated("insurers", pd.read_csv(data_file("histories/insurers.csv.gz"))).assign(test=False),
        _rated("instruments", instruments).assign(test=False),
        _rated("city hotels", cities[cities["language"] != "en"]),
        _rated("bank", bank).assign(test=lambda rows: held_out(rows["text"])),
        _rated("German restaurants", _export("exports/restaurants_de.csv").assign(language="de")),
        _sentences(opinions().assign(language="en")),
        _sentences(translated_opinions().query("language != 'en'")),
        *(_rated(name, _export(path)).assign(test=True) for name, path in _NEVER_FITTED.items()),
    ]
    return pd.concat(parts).drop_duplicates("text").reset_index(drop=True)


def _export(path: str) -> pd.DataFrame:
    table = netspam.read_reviews(data_file(path))
    return table.assign(rating=stars_of(table), language="en")


def _rated(source: str, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[((rows["rating"] < 2.5) | (rows["rating"] >= 4)) & rows["text"].notna()]
    return pd.DataFrame(
        {
            "source": source,
            "language": rows.get("language", "en"),
            "product": rows["product_id"],
            "text": rows["text"],
            "pleased": rows["rating"] >= 4,
            "test": held_out(rows["product_id"]),
        }
    )


def _sentences(rows: pd.DataFrame) -> pd.DataFrame:
    """Those whose opinions all lie on one side."""
    rows = rows[rows.groupby("text")["polarity"].transform("nunique") == 1]
    rows = rows[rows["polarity"].isin(["positive", "negative"])]
    kept = rows[["language", "text", "test"]]
    return kept.assign(source="hotel sentences", product="", pleased=rows["polarity"] == "positive")
