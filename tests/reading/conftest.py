import csv
import io

import pytest

from netspam.reading import ReadOptions, read_file


@pytest.fixture
def read(tmp_path):
    """Read text, bytes, or a dict of columns saved as CSV."""

    def read(content, **options):
        if isinstance(content, dict):
            text = io.StringIO()
            csv.writer(text).writerows([content, *zip(*content.values(), strict=True)])
            content = text.getvalue()
        path = tmp_path / "reviews"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, ReadOptions(**options))

    return read
