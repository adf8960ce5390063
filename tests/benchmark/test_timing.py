"""The command that compares early with late timing."""

from bench import timing
from tests.support import ROOT


def test_both_timings_are_measured(capsys, compiled):
    case = ROOT / "tests/engine/construct/timing_cases/late-with-earliness.json"
    assert timing.main([str(case), "--time-limit", "0"]) == 0
    rows = [line.split(" | ")[1:5] for line in capsys.readouterr().out.splitlines()[2:]]
    assert rows == [["early", "96", "1", "0"], ["late", "9", "1", "0"]]
