"""Warnings about identifiers that link nothing. None of them quotes a value."""

import numpy as np
import pandas as pd

from netspam.identifiers.hashing import IDENTIFIERS, Hasher

PROXY = (
    "ip: nearly all reviews come from one address, so it links nothing; "
    "if that is your proxy's, send the visitor's address instead"
)
_SAMPLE = 2000
_NEARLY_ALL, _FEWEST_AUTHORS = 0.8, 20


def unusable(name: str) -> str:
    if name == "ip":
        return "not a public address; if it is your proxy's, send the visitor's instead"
    return "not a mailbox, or a placeholder" if name == "email" else "a placeholder"


def of_table(table: pd.DataFrame) -> list[str]:
    """From a sample spread over the table."""
    if table.columns.intersection(IDENTIFIERS).empty:
        return []
    notes, sample = [], table.iloc[:: len(table) // _SAMPLE + 1]
    hashed = Hasher().hash_table(sample)
    for name in (name for name in IDENTIFIERS if name in table and sample[name].count()):
        if hashed[name].count() <= (1 - _NEARLY_ALL) * sample[name].count():
            notes.append(f"{name}: links next to nothing, as nearly each is {unusable(name)}")
        elif name == "ip":
            commonest = hashed["ip"] == hashed["ip"].mode().iloc[0]
            authors = hashed.loc[commonest, "reviewer_id"].fillna(hashed["review_id"]).nunique()
            if np.mean(commonest) >= _NEARLY_ALL * hashed["ip"].notna().mean() and (
                authors >= _FEWEST_AUTHORS
            ):
                notes.append(PROXY)
    return notes
