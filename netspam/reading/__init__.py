"""Files and pages to the review table. One reader serves the command line, Python and uploads.

bytes (sources, decoding) -> cells (formats) -> mapping -> typed columns (conversion) -> table
"""

from netspam.reading.options import ReadOptions
from netspam.reading.reader import Preview, Reading, preview, read_file, read_frame, read_reviews
from netspam.reading.side_files import read_labels, read_relations

__all__ = [
    "Preview",
    "ReadOptions",
    "Reading",
    "preview",
    "read_file",
    "read_frame",
    "read_labels",
    "read_relations",
    "read_reviews",
]
