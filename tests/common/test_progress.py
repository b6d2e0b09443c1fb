import re

from audiohelix.common import progress


def test_a_stage_shows_its_time_left_and_one_within_it_goes_when_done(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_shown", True)
    try:
        with progress.stage("Outer", 4) as advance:
            with progress.stage("Inner", 1) as advance_inner:
                advance_inner()
            advance()
            raise KeyboardInterrupt
    except KeyboardInterrupt:
        shown = capsys.readouterr().err
    assert re.search(r"Outer .* 25% .* 0:\d\d:\d\d left", shown)
    assert "Inner" not in shown
