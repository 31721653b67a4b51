"""What a user can tell the reader that the file does not."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from netspam.errors import InputError
from netspam.fields import INSIDERS
from netspam.reviews import OPTIONAL_COLUMNS, PRODUCT_COLUMNS, REVIEW_COLUMNS, RatingScale

FIELDS = (*REVIEW_COLUMNS, *OPTIONAL_COLUMNS, *PRODUCT_COLUMNS, "rating_scale", INSIDERS)


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left at its default is inferred from the file.

    Args:
        columns: Field to header. An empty header leaves the field out; `A+B` joins two columns.
        rating_scale: The lowest and highest rating, such as "1-10".
        date_order: "dmy" or "mdy".
        encoding: Such as "cp1250". A byte-order mark overrules it.
        spam_value: The label that means spam. Every other label then means genuine.
        extra_columns: Headers of numeric columns to keep under their own names.
        max_bytes: The largest size accepted, after decompression.

    Example:
        >>> import pandas as pd
        >>> from netspam.reading import read_frame
        >>> options = ReadOptions({"rating": "Q1"}, rating_scale="1-10")
        >>> print(read_frame(pd.DataFrame({"Q1": [3, 4]}), options).rating_scale)
        1-10
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    rating_scale: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    spam_value: str | None = None
    extra_columns: Sequence[str] = ()
    max_bytes: int | None = None

    def __post_init__(self) -> None:
        for name in self.columns:
            if name not in FIELDS:
                raise InputError(f"--column: {name!r} is not one of {', '.join(FIELDS)}")
        if self.rating_scale is not None:
            RatingScale.parse(self.rating_scale)
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order: {self.date_order!r} is neither dmy nor mdy")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"--encoding: {self.encoding!r} is unknown; try utf-8, cp1252 or gb18030"
                ) from None


DEFAULTS = ReadOptions()
