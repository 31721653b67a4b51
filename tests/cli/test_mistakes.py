import pytest
from typer.testing import CliRunner

from netspam.cli.main import build_app
from netspam.errors import InputError

FILES = {"in.csv": "id,text,rating\n1,Good,5\n2,Bad,x\n", "labels.csv": "review_id,label\n1,spam\n"}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("score in.csv --rejects in.csv", "would replace"),
        ("score in.csv --labels labels.csv -o labels.csv", "would replace"),
        ("score in.csv --relations labels.csv --campaigns labels.csv", "would replace"),
        ("score in.csv -o out.csv --rejects out.csv", "would replace"),
        ("audit in.csv --rejects in.csv", "would replace"),
        ("evaluate in.csv --labels labels.csv --rejects labels.csv", "would replace"),
        ("import in.csv --rejects in.csv", "would replace"),
        ("import in.csv --rejects rejects.txt", "end the output's name"),
    ],
)
def test_a_bad_destination_is_refused_before_any_work(tmp_path, monkeypatch, command, message):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(build_app(), command.split(), catch_exceptions=False)
    assert {path.name: path.read_bytes().decode() for path in tmp_path.iterdir()} == FILES


def test_an_error_passes_no_control_character_to_the_terminal(run_netspam, tmp_path):
    (tmp_path / "\x1b[2J.csv").touch()
    assert run_netspam("score", ".").stderr == "netspam: .: ?[2J.csv: is empty\n"


@pytest.mark.parametrize("command", ["", "import", "models", "models load"])
def test_help_shows_no_value_after_a_flag(command):
    shown = CliRunner().invoke(build_app(), [*command.split(), "--help"]).output
    assert "Show this message" in shown and "bool" not in shown.lower()
