import re
from pathlib import Path

import pytest

from netspam.synthetic import generate
from tests.release import interface

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_nothing_that_was_released_is_gone():
    assert len(interface.recorded()) > 500
    assert sorted(interface.recorded() - interface.current()) == []


def test_everything_public_is_recorded():
    new = sorted(interface.current() - interface.recorded())
    assert new == [], "these last once released; record them: python -m tests.release.interface"


def test_every_command_and_flag_is_documented():
    page = (ROOT / "docs/cli.md").read_text()
    words = set(re.findall(r"-{1,2}[a-z-]+", page))
    for command, flags in interface.commands():
        assert command in page
        assert set(flags) <= words, command


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    generate(4, 40, attacks=["bomb"]).reviews.to_csv(tmp_path / "reviews.csv", index=False)
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    exec("\n".join(blocks), {})
    assert "one-star reviews" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
