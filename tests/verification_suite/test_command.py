"""The command `python -m verification` reports its outcomes, and the MILP can be used alone."""

import json

import highspy
import pytest

import aps
from aps._generate.plants import plant
from tests.support import CASES, case, one_machine, python
from verification import Milp, cross_check, random_problems, solve_milp
from verification.__main__ import main
from verification.milp import equations
from verification.milp.solving import cbc_path


def test_random_cases_and_files_are_counted_and_reported(tmp_path, capsys):
    report = tmp_path / "report.json"
    assert (
        main([str(CASES / "fractional.json"), "--cases", "5", "--quick", "--report", str(report)])
        == 0
    )
    assert capsys.readouterr().out.endswith("6 agreed, 0 disagreed, 0 undecided\n")
    assert json.loads(report.read_text())["cases"][0]["opinions"]["cpsat"]["cost"] == 502.778125


def test_a_disagreement_exits_1_and_saves_a_shrunk_counterexample(tmp_path, monkeypatch):
    monkeypatch.setattr(equations, "EARLY_GRACE", 0)
    assert main([str(CASES / "late-start.json"), "--quick", "--save-to", str(tmp_path)]) == 1
    small = aps.read(tmp_path / "counterexample-1.json")
    assert (len(small.orders), len(small.machines)) == (1, 1)
    assert cross_check(small).outcome == "disagreed"


def test_a_time_out_is_not_agreement():
    assert cross_check(case("random-20"), time_limit=0.001).outcome == "undecided"


def test_a_problem_too_large_for_any_oracle_is_undecided():
    verdict = cross_check(one_machine(*[(1, None)] * 300))
    assert (verdict.outcome, "too large" in verdict.reasons[0]) == ("undecided", True)


def test_a_seed_fixes_the_cases():
    assert random_problems(20, 5) == random_problems(20, 5) != random_problems(20, 6)


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_written_model_has_named_rows_and_the_same_optimum(tmp_path, name):
    Milp(case("fractional")).write(tmp_path / name)
    assert "eq06_a1_a2_k1" in (tmp_path / name).read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(502.778125)


@pytest.mark.skipif(not cbc_path(), reason="CBC is not installed")
def test_cbc_can_stand_in():
    answer = solve_milp(case("fractional"), solver="cbc")
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(502.778125))


@pytest.mark.skipif(not cbc_path(), reason="CBC is not installed")
@pytest.mark.parametrize("seconds", [0.001, 0.01, 0.03, 0.1, 0.3])
def test_a_cbc_time_out_is_never_infeasible(seconds):
    assert solve_milp(plant("tight", 40, 1), seconds, "cbc").status == "undecided"


@pytest.mark.skipif(not cbc_path(), reason="CBC is not installed")
def test_cbc_still_proves_that_pins_cannot_be_met():
    pins = [aps.Pin(order, "A", "M", start=0) for order in ("O1", "O2")]
    problem = one_machine((2, None), (2, None), pinned=pins)
    assert solve_milp(problem, solver="cbc").status == "infeasible"


@pytest.mark.parametrize("order", [1, -1])
def test_highs_and_or_tools_load_in_either_order(order):
    imports = [
        "import highspy",
        "import ortools.sat.python.cp_model, ortools.linear_solver.pywraplp",
    ][::order]
    code = "; ".join(
        [
            *imports,
            "import sys, verification.__main__ as v; sys.exit(v.main(['--cases', '3', '--quick']))",
        ]
    )
    assert python("-c", code).returncode == 0


def test_a_file_is_read_through_its_mapping(tmp_path, capsys):
    aps.write(case("fractional"), tmp_path / "tables.xlsx")
    (tmp_path / "map.toml").write_text('[orders]\nsheet = "Open orders"\n')
    assert main([str(tmp_path / "tables.xlsx"), "--map", str(tmp_path / "map.toml")]) == 2
    assert "Open orders" in capsys.readouterr().err
