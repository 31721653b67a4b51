"""Several accounts that give the same number, address, handle or domain, in whatever words."""

import numpy as np

from netspam.campaigns.description import accounts_and_products
from netspam.campaigns.finding import Evidence, Finding, Step
from netspam.campaigns.registry import Columns, Context, KeyKind
from netspam.findings import counted
from netspam.groups import DAY
from netspam.signals import FeatureTable
from netspam.text.contact_search import contacts_in, key_of, linking
from netspam.text.contacts import LINK, Contact
from netspam.text.content import CONTACT_NAMES, Reading, read_content
from netspam.text.tokens import tokenize

_FEWEST_ACCOUNTS = 3
_FEWEST_PRODUCTS = 3
"""Guests quote their hotel's number, and now and then that of its sister hotel."""
_CLOSE = 30 * DAY
"""Travellers name the same shuttle or ticket site too, but months apart."""
_ESTABLISHED_BY = 2
"""A contact that so many accounts gave well before any spam did is a real business's."""
_HIDING_WEIGHT, _ALERT_WEIGHT = 4.0, 0.5


class SharedContact(KeyKind):
    codes = ("shared_contact",)
    evidence = Evidence.IDENTITY
    needs = ("contact_details",)

    def keys(self, features: FeatureTable, context: Context) -> tuple[np.ndarray, np.ndarray]:
        rows = np.flatnonzero(features["contact_details"] > 0)
        if not len(rows):
            return rows, rows.astype(np.uint64)
        texts = features.corpus.text.take(rows)
        found = contacts_in(tokenize(texts), texts).items()
        pairs = [(rows[at], key_of(each)) for at, contacts in found for each in linking(contacts)]
        rows, keys = np.array(pairs, np.int64).reshape(-1, 2).T
        return rows, keys.astype(np.uint64)

    def join(self, columns: Columns, context: Context) -> list[np.ndarray]:
        """Reviews that share a number and a link are one group, not two."""
        return list({rows.tobytes(): rows for rows in super().join(columns, context)}.values())

    def judge(self, features: FeatureTable, rows: np.ndarray, context: Context) -> list[Finding]:
        if accounts_and_products(features, rows)[0] < 2:
            return []
        texts = features.corpus.text.take(rows)
        reading = read_content(tokenize(texts), texts)
        contact = _common(reading)
        label, places = features.corpus.label[rows], np.arange(len(rows))
        # Whoever warns of a scam quotes its number.
        own = ~np.isin(places, list(reading.warnings)) | (label == 1)
        advert = np.isin(places, list(reading.spam)) & (label != 0)
        rows, label, advert = rows[own], label[own], advert[own]
        accounts, products = accounts_and_products(features, rows) if len(rows) else (0, 0)
        if accounts < 2:
            return []
        # One advert may be a misjudged review, whose public link others give honestly.
        known = (label == 1) | (advert & (contact.private or advert.sum() > 1))
        step, note = _step(features, rows, contact, accounts, products), ""
        if known.any() and (contact.private or _is_spammers(features, rows, rows[known])):
            step = Step.SUSPECT
            note = f", as {'a review marked as spam' if (label == 1).any() else 'an advert'} does"
        if step is None:
            return []
        if (label == 0).any() and not (label == 1).any():
            step = Step.ALERT
        site = contact.kind == LINK and contact.key.startswith(LINK)
        message = (
            f"{len(rows):,} reviews by {counted(accounts, 'account')} on "
            f"{counted(products, 'product')} that give the {CONTACT_NAMES[contact.kind]} "
            f"{(contact.key.partition(':')[2] if site else contact.shown)[:60]}{note}"
        )
        weight = _HIDING_WEIGHT if step == Step.SUSPECT else _ALERT_WEIGHT
        return [Finding("shared_contact", Evidence.IDENTITY, step, rows, weight, message)]


def _step(
    features: FeatureTable, rows: np.ndarray, contact: Contact, accounts: int, products: int
) -> Step | None:
    """What sharing a contact means by itself, with no spam known among the reviews."""
    if accounts < _FEWEST_ACCOUNTS:
        return None
    close = contact.private or _are_close(features.corpus.time[rows])
    # A chain's or a maker's help line is quoted under a few of its products.
    if min(accounts, products) >= _FEWEST_PRODUCTS + (not contact.private) and close:
        return Step.SUSPECT
    return Step.ALERT if close or (products >= _FEWEST_PRODUCTS and contact.kind != LINK) else None


def _common(reading: Reading) -> Contact:
    """The most telling contact that all the texts give."""
    each = [linking(contacts) for contacts in reading.contacts.values()]
    keys = set.intersection(*({contact.key for contact in contacts} for contacts in each))
    shared = [contact for contacts in each for contact in contacts if contact.key in keys]
    return min(shared, key=lambda one: (not one.private, one.kind == LINK, one.key, one.shown))


def _are_close(time: np.ndarray) -> bool:
    """Whether the reviews came within weeks of each other, or at least every few days."""
    time = time[~np.isnan(time)]
    return not len(time) or bool(np.ptp(time) <= _CLOSE * max(len(time) / 6, 1))


def _is_spammers(features: FeatureTable, rows: np.ndarray, known: np.ndarray) -> bool:
    """Whether a contact in `known` spam is the spammer's own, and not one that it only quotes."""
    time = features.corpus.time
    before = rows[time[rows] < np.fmin.reduce(time[known]) - _CLOSE]
    return len(before) == 0 or accounts_and_products(features, before)[0] < _ESTABLISHED_BY
