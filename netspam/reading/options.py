"""What a user can tell the reader that the file does not."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from netspam.errors import InputError
from netspam.reviews import OPTIONAL_COLUMNS, PRODUCT_COLUMNS, REVIEW_COLUMNS, RatingScale

FIELDS = (*REVIEW_COLUMNS, *OPTIONAL_COLUMNS, *PRODUCT_COLUMNS, "rating_scale")


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    """Field to header. An empty header leaves the field out; `A+B` joins two columns."""
    rating_scale: str | None = None
    date_order: str | None = None
    """`dmy` or `mdy`."""
    encoding: str | None = None
    spam_value: str | None = None
    """The label that means spam. Every other label then means genuine."""
    extra_columns: Sequence[str] = ()
    """Headers of numeric columns to keep under their own names."""
    max_bytes: int | None = None
    """The largest size accepted, after decompression."""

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
