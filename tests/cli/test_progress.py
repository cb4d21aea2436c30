import sys

from lifelines_dt.cli._output import progress_bar


def test_the_bar_says_why_it_waits_before_the_first_step(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar():
        pass
    assert "a first run may have to compile" in capsys.readouterr().err
