"""A run that decides nothing says so, and a report has what it takes to repeat the run."""

import json
import platform
import sys
from importlib.metadata import version

import pytest

import aps
from tests.support import CASES, one_machine
from verification import random_cases, verify
from verification.__main__ import main
from verification.milp import equations

DECIDED = [str(CASES / "same-item.json"), "--quick"]


@pytest.fixture
def too_large(tmp_path):
    aps.write(one_machine(*[(1, None)] * 300), tmp_path / "large.json")
    return [str(tmp_path / "large.json"), "--time-limit", "0", "--quick"]


def test_an_undecided_case_fails_only_a_strict_run(too_large, capsys):
    assert main(too_large) == 0
    assert "warning: nothing was verified" in capsys.readouterr().err
    assert main([*too_large, "--strict"]) == 1
    assert "error: 1 of the cases undecided" in capsys.readouterr().err
    assert main([*DECIDED, "--strict"]) == 0
    assert "nothing was verified" not in capsys.readouterr().err


def test_verify_warns_if_it_is_given_nothing():
    with pytest.warns(RuntimeWarning, match="there was no case"):
        assert verify([]).seed is None


def test_the_command_and_verify_record_the_same_facts(tmp_path, capsys):
    options = ["--cases", "2", "--seed", "7", "--features", "core", "--max-operations", "3"]
    assert main([*options, "--quick", "--report", str(tmp_path / "report.json")]) == 0
    written, printed = json.loads((tmp_path / "report.json").read_text()), capsys.readouterr().out
    assert written == json.loads(json.dumps(verify(random_cases(2, 7, "core", 3)).as_json()))
    assert (written["seed"], written["settings"]["max_operations"]) == (7, 3)
    assert "Run: seed 7, cases 2, features core, max_operations 3, time_limit 60.0" in printed
    expected = {name: version(name) for name in ("ortools", "pulp", "highspy", "hypothesis")}
    expected |= {"aps": aps.__version__, "python": platform.python_version()}
    for name, number in expected.items():
        assert (written["versions"][name], f"{name} {number}" in printed) == (number, True)


def test_the_digest_tells_the_cases_of_two_runs_apart():
    first, again, other = (verify([one_machine((n, None))]).settings["digest"] for n in (1, 1, 2))
    assert first == again != other


def test_a_replay_prints_its_seed_and_versions_and_the_options_that_it_ignores(capsys):
    assert main(["--replays", "1", "--seed", "5", "--strict", "--solver", "cbc"]) == 0
    printed = capsys.readouterr()
    assert f"Run: seed 5, replays 1\nVersions: aps {aps.__version__}" in printed.out
    assert printed.err == "warning: --solver has no effect with --replays\n"


def test_writing_a_model_is_not_a_check(tmp_path, capsys):
    writing = [*DECIDED, "--write-model", str(tmp_path / "model.lp")]
    assert main([*writing, "--strict"]) == 2
    assert main([*writing, "--report", str(tmp_path / "report.json")]) == 0
    assert "--report has no effect with --write-model" in capsys.readouterr().err


def test_a_file_is_not_lost_to_a_random_case_of_the_same_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    aps.write(one_machine((1, None)), "one.json")
    (tmp_path / "one.json").rename("case-1")
    assert (
        main(["case-1", "--format", "json", "--cases", "1", "--features", "core", "--quick"]) == 0
    )
    assert capsys.readouterr().out.endswith("2 agreed, 0 disagreed, 0 undecided\n")


def test_a_disagreement_fails_even_if_nobody_reads_the_output(tmp_path, capsys, monkeypatch):
    def leave(text):
        raise BrokenPipeError

    monkeypatch.setattr(equations, "EARLY_GRACE", 0)
    monkeypatch.setattr(sys.stdout, "write", leave)
    options = ["--quick", "--save-to", str(tmp_path), "--report", str(tmp_path / "report.json")]
    assert main([str(CASES / "late-start.json"), *options]) == 1
    assert json.loads((tmp_path / "report.json").read_text())["disagreed"] == 1
