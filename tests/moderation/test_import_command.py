"""What `netspam import` says of the mode that the store is in."""

from netspam.cli.import_ import import_


def test_the_summary_says_when_its_verdicts_hide_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "reviews.csv"
    file.write_text("product_id,rating,text\ninn,4,A quiet room.\n")

    import_(file)
    assert "shadow" not in capsys.readouterr().err
    monkeypatch.setenv("NETSPAM_SHADOW", "true")
    import_(file)
    assert "in shadow mode" in capsys.readouterr().err
    # The store remembers the mode, so the command needs no setting to know it.
    monkeypatch.delenv("NETSPAM_SHADOW")
    import_(file)
    assert "in shadow mode" in capsys.readouterr().err
