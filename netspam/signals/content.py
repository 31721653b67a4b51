"""What a text is, beyond its style: an advert, a carrier of contact details, a model's writing."""

import numpy as np
import pyarrow as pa

from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import Scope, signal
from netspam.signals.wording import tokens_of
from netspam.text import machine_written as model
from netspam.text.contact_search import contacts_in, linking, rows_matching
from netspam.text.contacts import Contact
from netspam.text.content import Reading, read_content
from netspam.text.languages import languages_of
from netspam.text.tokens import tokenize

# A title is read with its text only if it may hold a contact or a slot, which few do.
_TELLING_TITLE = r"[0-9][0-9 ().-]{6}|[@{\[]|[A-Za-z0-9]\.[A-Za-z]{2}"


def contacts_of(features: FeatureTable) -> dict[int, list[Contact]]:
    """Use as `features.shared(contacts_of)`."""
    return contacts_in(features.shared(tokens_of), features.corpus.text)


def titled_texts(features: FeatureTable, rows: list[int]) -> pa.Array:
    """The texts of some rows, each after its title if that may matter."""
    texts = features.corpus.text.take(rows).to_pylist()
    if (titles := features.corpus.strings.get("title")) is not None:
        titles = titles.take(rows)
        for at in rows_matching(titles, _TELLING_TITLE):
            if (title := titles[at].as_py()) != texts[at]:
                texts[at] = f"{title}\n{texts[at]}"
    return pa.array(texts, pa.large_string())


def reading_of(features: FeatureTable) -> Reading:
    """Use as `features.shared(reading_of)`."""
    tokens, contacts = features.shared(tokens_of), features.shared(contacts_of)
    reading = read_content(tokens, features.corpus.text, contacts=contacts)
    titles = features.corpus.strings.get("title")
    if titles is not None and (rows := rows_matching(titles, _TELLING_TITLE)):
        texts = titled_texts(features, rows)
        for row in rows:
            reading.spam.pop(row, None)
        for at, content in read_content(tokenize(texts), texts).spam.items():
            reading.spam[rows[at]] = content
    return reading


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="content",
    says="its text has {value:.1f} points as an advert, a template or the like",
    learned=False,
)
def content_points(features: FeatureTable) -> np.ndarray:
    """0 unless they are enough to hide it."""
    points, spam = np.zeros(len(features.corpus)), features.shared(reading_of).spam
    points[list(spam)] = [content.points for content in spam.values()]
    return points


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="content",
    says="its text gives {value:.0f} links, numbers or handles",
    learned=False,
)
def contact_details(features: FeatureTable) -> np.ndarray:
    counts, contacts = np.zeros(len(features.corpus)), features.shared(reading_of).contacts
    counts[list(contacts)] = [len(linking(each)) for each in contacts.values()]
    return counts


@signal(
    Scope.REVIEW,
    needs=["text"],
    group="content",
    says="it is worded like a language model's text: {value:.2f} on a scale of 0 to 1",
    learned=False,
)
def machine_written(features: FeatureTable) -> np.ndarray:
    tokens = features.shared(tokens_of)
    # Judged by the words, since a declared language is often that of the site's pages.
    return model.machine_written(tokens, languages_of(tokens))
