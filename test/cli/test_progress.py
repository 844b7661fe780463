"""What a command shows while it works."""

import time

from rescue_planner.cli import progress


def test_a_log_gets_the_text_as_it_was_typed(capsys, monkeypatch):
    text = "reading [bold]a[/b] :smile:"
    monkeypatch.setattr(progress, "QUIET_FOR", 0)
    with progress.showing(text):
        for _ in range(1000):
            if said := capsys.readouterr().err:
                break
            time.sleep(0.01)
    assert said == f"{text} ...\n"


def test_quick_work_shows_nothing(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_FOR", 60)
    with progress.showing("reading"):
        pass
    assert capsys.readouterr() == ("", "")
