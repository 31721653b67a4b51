"""Files and pages to the review table. One reader serves the command line, Python and uploads."""

from netspam.reading.options import ReadOptions
from netspam.reading.reader import (
    Preview,
    Reading,
    preview,
    read_file,
    read_labels,
    read_relations,
    read_reviews,
)

__all__ = [
    "Preview",
    "ReadOptions",
    "Reading",
    "preview",
    "read_file",
    "read_labels",
    "read_relations",
    "read_reviews",
]
