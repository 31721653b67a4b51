"""Rows that answer a review, such as a shop's thanks, and so are not reviews."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netspam.reading.cells import distinct, flags, strings
from netspam.reading.headers import key

_ANSWERED = {"commentparent", "commentparentid", "parentcommentid", "inreplyto", "inreplytoid"}
_ANSWERED |= {"replyto", "replytoid", "replytoreviewid", "isreply", "isresponse", "isownerreply"}
_ANSWERED |= {"isownerresponse", "ismerchantreply", "isshopreply", "isanswer"}
_PARENTS = {"parent", "parentid", "parentreviewid", "parentreview", "reviewparent", "parentcomment"}
"""These may also hold a product's parent, or an earlier version of the review."""
_KINDS = {"type", "kind", "commenttype", "reviewtype", "recordtype", "rowtype", "entrytype"}
_KINDS |= {"messagetype", "posttype", "contenttype"}
_ROLES = {"role", "authortype", "authorrole", "usertype", "userrole", "reviewertype"}
_NO_PARENT = r"(?i)^(?:|0|0\.0|-1?|false|f|no|n|null|none|nan|n/?a|\\n)$"
_REPLY = r"(?i)^(?:[a-z]+[ _-]?)?(?:reply|response|answer|antwort|r[eé]ponse|respuesta|resposta)$"
_STAFF = (
    r"(?i)^(?:shop|store|business)?[ _-]?(?:owner|merchant|seller|admin\w*|staff|manager|host)$"
)


def reply_rows(cells: pa.Table, frame: pd.DataFrame) -> np.ndarray:
    """Which rows are replies. `frame` holds the same rows, converted."""
    replies = np.zeros(len(cells), bool)
    for header in cells.column_names:
        name = key(header.rpartition(":")[2])
        if name in _ANSWERED:
            # In a mailbox's export, "reply to" is the author's address.
            replies |= ~_matching(cells[header], f"{_NO_PARENT}|@")
        elif name in _KINDS:
            replies |= _matching(cells[header], _REPLY) & _unrated(frame)
        elif name in _ROLES and "rating" in frame:
            replies |= _matching(cells[header], _STAFF) & _unrated(frame)
        elif name in _PARENTS and "review_id" in frame:
            ids = pa.array(frame["review_id"].dropna(), pa.large_string())
            parents = pd.array(strings(cells[header]), "str")
            known = flags(pc.is_in(strings(cells[header]), ids))
            known &= np.asarray(parents != frame["review_id"].array)
            replies |= known & ~_matching(cells[header], _NO_PARENT) & _unrated(frame)
    return replies


def _matching(column: pa.ChunkedArray, pattern: str) -> np.ndarray:
    codes, texts = distinct(column)
    return flags(pc.match_substring_regex(texts, pattern))[codes]


def _unrated(frame: pd.DataFrame) -> np.ndarray:
    return frame["rating"].isna().to_numpy() if "rating" in frame else np.ones(len(frame), bool)
