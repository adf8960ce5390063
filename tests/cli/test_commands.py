"""The commands, their exit codes and their streams."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import aps
from aps._generate.plants import plant
from tests.formats.tables.support import PLAIN, write
from tests.support import CASES, MAKESPAN

SAME_ITEM = CASES / "same-item.json"


def test_the_summary_has_what_a_planner_needs(cli):
    code, out, _ = cli("example")
    assert code == 0
    for wanted in (
        "Optimal",
        "3 of 4 orders on time",
        "Bottlenecks",
        "tardiness",
        "1,048.00",
        "Late orders: 1 of 4",
        "CNC lathe",
    ):
        assert wanted in out


def test_dates_stand_in_place_of_the_hours(cli):
    _, out, _ = cli("solve", CASES / "shop-calendar.json", "-o", "plan.json")
    assert "due Mon 2027-03-08  done Tue 2027-03-09 15:00" in out
    assert (
        json.loads(Path("plan.json").read_text())["operations"][0]["end_time"] == "2027-03-09T15:00"
    )


def test_a_dash_prints_only_the_json(cli):
    _, out, _ = cli("solve", SAME_ITEM, "-o", "-", "-o", "plan.json")
    assert json.loads(out) == json.loads(Path("plan.json").read_text())
    assert json.loads(out)["cost"] == {
        "total": 250,
        "idle": 0,
        "tardiness": 250,
        "earliness": 0,
        "makespan": 0,
    }


def test_check_prints_the_cost_or_every_violation(cli):
    cli("solve", SAME_ITEM, "-o", "plan.json")
    assert cli("check", SAME_ITEM, "plan.json")[0] == 0
    operations = [{"order": "O1", "item": "A", "machine": "M1", "start": 0, "end": 5}]
    Path("plan.json").write_text(json.dumps({"operations": operations}))
    code, out, _ = cli("check", SAME_ITEM, "plan.json")
    assert (code, "duration:" in out, "missing:" in out) == (1, True, True)


@pytest.mark.parametrize("target", ["nowhere/plan.json", "plan.pdf", ".", "problem.json"])
def test_a_bad_output_is_reported_before_the_solve(cli, monkeypatch, target):
    aps.write(aps.example(), "problem.json")
    monkeypatch.setattr(aps, "solve", lambda *args, **kwargs: pytest.fail("it solved"))
    code, out, err = cli("solve", "problem.json", "-o", target)
    assert (code, out, err.startswith(f"error: {target}")) == (2, "", True)


@pytest.mark.parametrize(
    "arguments",
    [[], ["solve"], ["solve", "absent.json"], ["solve", SAME_ITEM, "--time-limit", "nan"]],
)
def test_bad_usage_exits_2(cli, arguments):
    code, out, err = cli(*arguments)
    assert (code, out, "error" in err) == (2, "", True)


def test_the_template_never_replaces_other_data(cli):
    assert [cli("example", "plant.json")[0] for _ in range(2)] == [0, 0]
    Path("plant.json").write_text(SAME_ITEM.read_text())
    assert cli("example", "plant.json")[0] == 2
    assert Path("plant.json").read_text() == SAME_ITEM.read_text()
    assert cli("example", "plant.json", "--force")[0] == 0


def test_compare_shows_the_others_when_one_file_is_bad(cli):
    code, out, _ = cli("compare", "absent.json", SAME_ITEM)
    assert (code, "failed" in out, "250.00" in out) == (2, True, True)


def test_names_cannot_drive_the_terminal(cli):
    Path("p.json").write_text(SAME_ITEM.read_text().replace("M1", "M\\u001b[2J"))
    assert "\x1b" not in cli("solve", "p.json")[1]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_ctrl_c_writes_the_best_plan_and_exits_130(tmp_path, method):
    problem = plant("tight", 300, 1)
    aps.write(problem, tmp_path / "p.json")
    command = [
        sys.executable,
        "-m",
        "aps",
        "solve",
        "p.json",
        "--time-limit",
        "600",
        "--method",
        method,
        "-o",
        "plan.json",
    ]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert b"cost" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=100)
    assert process.returncode == 130
    assert not aps.check(problem, aps.read_plan(tmp_path / "plan.json")).violations


def test_it_says_which_files_it_wrote_but_not_within_piped_json(cli):
    _, out, _ = cli("example", "--shop", "--time-limit", 0, "-o", "a.html", "-o", "b.xlsx")
    assert "48 orders, 312 operations" in out
    assert out.endswith("\nWrote a.html, b.xlsx\n")
    _, out, errors = cli("example", "plant.json", "-o", "a.csv", "-o", "-")
    assert out.startswith("{")
    assert "Wrote" not in out
    assert "Wrote plant.json" in errors
    assert "Wrote a.csv" in errors
    with pytest.raises(aps.InputError, match="shop"):
        aps.example("shops")


def test_a_promised_order_can_have_a_priority(cli):
    cli("solve", CASES / "stock.json", "-o", "plan.json")
    item = aps.read(CASES / "stock.json").orders[0].item
    order = "--item", item, "--quantity", 1, "--priority", -2, "--problem-output", "with.json"
    assert cli("promise", CASES / "stock.json", "plan.json", *order)[0] == 0
    assert aps.read("with.json").orders[-1].priority == -2


@pytest.mark.parametrize(("arguments", "kits"), [(["--shop"], [250]), ([], [25])])
def test_the_bundled_plants_buy_seal_kits_for_several_orders_at_once(cli, arguments, kits):
    assert cli("example", *arguments, "plant.xlsx")[0] == 0
    purchases = aps.solve(aps.read("plant.xlsx"), 0).purchases
    assert [bought.quantity for bought in purchases if bought.item == "Seal kit"] == kits


def test_limits_that_conflict_are_named_with_their_cells(cli):
    tables = PLAIN | {
        "orders": "order,item,quantity,hard deadline\nA,jar,1,9\n",
        "routings": "item,step,machine,hours per unit,max wait,after\n"
        'jar,a,mixer,1,0,none\njar,b,mixer,1,0,none\njar,c,filler,1,,"a, b"\n',
    }
    code, _, err = cli("solve", write(Path("works"), tables), "-o", "plan.json")
    assert (code, len(aps.read_plan("plan.json").operations)) == (2, 3)
    assert "not keep the `max_wait` of step 'a' of 'jar' (routings.csv, row 2, column E" in err
    assert "deadlines" not in err


def test_a_tank_and_a_deadline_that_conflict_each_get_a_note(cli):
    parts = [aps.Item(name, {"mixer": 1}, occupies={"tank": 1}) for name in ("oil", "egg")]
    items = [*parts, aps.Item("jar", {"mixer": 1}, {"oil": 1, "egg": 1})]
    orders = [aps.Order("A", "jar", 1), aps.Order("B", "oil", 9, deadline=1)]
    resources = [aps.Resource("tank")]
    problem = aps.Problem([aps.Machine("mixer")], items, orders, MAKESPAN, resources=resources)
    aps.write(problem, "p.json")
    code, _, err = cli("solve", "p.json", "--work-limit", 1)
    assert code == 2
    assert "note: the plan does without the deadlines of 'B'\n" in err
    assert "note: the plan does not keep the rule that 'oil' occupies 'tank'" in err
