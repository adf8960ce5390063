"""A finished plan is never lost, whichever output fails, and no failure ends in a traceback."""

import errno
import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import aps
from aps._report import spreadsheets
from tests.support import CASES, python

PROBLEM = CASES / "same-item.json"
PROMISE = ("promise", PROBLEM, "old.json", "--item", "A", "--quantity", 1, "--due", 9)
needs_a_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def kept(errors, noun="plan"):
    (name,) = set(re.findall(rf"the {noun} is kept in (.*)", errors))
    return name


def failing(error):
    def fail(*arguments):
        raise error

    return fail


def after(monkeypatch, name, action):
    """Take an action between `aps.solve`, or the like, and the writing of its answer."""
    real = getattr(aps, name)
    monkeypatch.setattr(aps, name, lambda *a, **options: (real(*a, **options), action())[0])


def open_in_excel(monkeypatch, name):
    """Windows refuses to write or to replace such a file, although `os.access` allows it."""
    real_open, real_replace = Path.open, Path.replace

    def refuse_if(is_refused):
        if is_refused:
            raise PermissionError(errno.EACCES, "Permission denied")

    def opening(path, mode="r", *rest, **options):
        refuse_if(path.name == name and mode not in ("r", "rb"))
        return real_open(path, mode, *rest, **options)

    def replacing(path, target):
        refuse_if(target.name == name)
        return real_replace(path, target)

    monkeypatch.setattr(Path, "open", opening)
    monkeypatch.setattr(Path, "replace", replacing)


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (RuntimeError("no ink"), 2),
        (MemoryError(), 2),
        (aps.InputError("too long"), 2),
        (KeyboardInterrupt(), 130),
    ],
)
def test_a_report_that_fails_costs_nothing_else(cli, monkeypatch, engine_faults, error, expected):
    monkeypatch.setattr(spreadsheets, "workbook", failing(error))
    code, out, errors = cli("solve", PROBLEM, "-o", "plan.xlsx", "-o", "plan.html")
    engine_faults.clear()
    assert (code, "Optimal" in out, out.endswith("Wrote plan.html\n")) == (expected, True, True)
    assert re.search(r"^error: .*plan\.xlsx.*; the plan is kept in plan\.kept\.json$", errors, re.M)
    assert sorted(os.listdir()) == ["plan.html", "plan.kept.json"]
    assert cli("replan", PROBLEM, kept(errors), "--now", 1)[0] == 0


def test_a_summary_that_fails_costs_no_file(cli, monkeypatch, engine_faults):
    monkeypatch.setattr(aps.Result, "__str__", failing(ZeroDivisionError()))
    code, out, errors = cli("solve", PROBLEM, "-o", "plan.csv")
    engine_faults.clear()
    assert (code, out) == (2, "Wrote plan.csv\n")
    assert aps.read_plan(kept(errors)) == aps.read_plan("plan.csv")


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_a_file_that_excel_has_open_is_noticed_before_the_solve(cli, monkeypatch, name):
    Path(name).write_text("yesterday's")
    open_in_excel(monkeypatch, name)
    monkeypatch.setattr(aps, "solve", lambda *a, **options: pytest.fail("it solved"))
    code, _, errors = cli("solve", PROBLEM, "-o", name)
    assert (code, errors.startswith(f"error: {name}: ")) == (2, True)
    assert "close it in Excel" in errors


def test_a_problem_that_excel_keeps_to_itself_gets_the_same_advice(cli, monkeypatch):
    cli("example", "plant.xlsx")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", failing(PermissionError(errno.EACCES, "Permission denied")))
        errors = cli("solve", "plant.xlsx")[2]
    assert "close it in Excel" in errors


def test_a_workbook_that_is_opened_during_the_solve_is_kept_as_a_workbook(cli, monkeypatch):
    for name in ("plan.xlsx", "plan.kept.xlsx"):
        Path(name).write_text("yesterday's")
    after(monkeypatch, "solve", lambda: open_in_excel(monkeypatch, "plan.xlsx"))
    code, _, errors = cli("solve", PROBLEM, "-o", "plan.xlsx")
    assert (code, kept(errors), "close it in Excel" in errors) == (2, "plan.kept-2.xlsx", True)
    assert {Path(name).read_text() for name in ("plan.xlsx", "plan.kept.xlsx")} == {"yesterday's"}
    assert cli("replan", PROBLEM, kept(errors), "--now", 1)[0] == 0


def test_where_no_folder_nearby_takes_the_plan_the_temporary_one_does(cli, monkeypatch, tmp_path):
    for name in ("share", "temp"):
        Path(name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.chdir("share")
    after(monkeypatch, "solve", (tmp_path / "share").rmdir)
    errors = cli("solve", PROBLEM, "-o", "plan.csv")[2]
    assert kept(errors) == str(tmp_path / "temp/plan.kept.csv")
    assert cli("check", PROBLEM, kept(errors))[0] == 0


@pytest.mark.parametrize("lost", ["first.json", "wanted.csv", "problem.xlsx"])
def test_each_of_a_promises_outputs_may_fail_alone(cli, monkeypatch, lost):
    cli("solve", PROBLEM, "-o", "old.json")
    after(monkeypatch, "promise", Path(lost).mkdir if lost != "problem.xlsx" else Path(lost).touch)
    if lost == "problem.xlsx":
        open_in_excel(monkeypatch, lost)
    names = {name: name for name in ("first.json", "wanted.csv", "problem.xlsx")}
    flags = ("-o", "--on-time-output", "--problem-output")
    code, out, errors = cli(*PROMISE, *(w for pair in zip(flags, names, strict=True) for w in pair))
    assert (code, "new order" in out) == (2, True)
    names[lost] = kept(errors, "problem" if lost == "problem.xlsx" else "plan")
    for plan in ("first.json", "wanted.csv"):
        assert cli("check", names["problem.xlsx"], names[plan])[0] == 0


@pytest.mark.parametrize("target", ["problem.pdf", "plan.json", "tables"])
def test_a_bad_problem_output_is_reported_before_the_promise(cli, monkeypatch, target):
    cli("solve", PROBLEM, "-o", "old.json")
    cli("convert", PROBLEM, "tables")
    open_in_excel(monkeypatch, "orders.csv")
    monkeypatch.setattr(aps, "promise", lambda *a, **options: pytest.fail("it promised"))
    code, _, errors = cli(*PROMISE, "-o", "plan.json", "--problem-output", target)
    assert (code, errors.startswith(f"error: {target}")) == (2, True)


def process(*arguments, **streams):
    """Return the exit code of `aps`, and its lines on standard error other than the progress."""
    command = [sys.executable, "-m", "aps", *map(str, arguments)]
    done = subprocess.run(command, **{"stderr": subprocess.PIPE, **streams}, text=True, timeout=300)
    return done.returncode, [s for s in (done.stderr or "").splitlines() if " s  cost " not in s]


@needs_a_full_device
@pytest.mark.parametrize("outputs", [(), ("-o", "-", "-o", "plan.csv")])
def test_a_full_standard_output_gives_one_line_and_keeps_the_plan(cli, outputs):
    with open("/dev/full", "w") as full:
        code, (line, *others) = process("solve", PROBLEM, *outputs, stdout=full)
    assert (code, others) == (2, ["Wrote plan.csv"] if outputs else [])
    assert line.startswith("error: standard output cannot be written: No space left")
    assert cli("replan", PROBLEM, kept(line), "--now", 1)[0] == 0


@needs_a_full_device
@pytest.mark.parametrize("arguments", [("inspect", PROBLEM), ("--help",)])
def test_any_command_gives_one_line_for_a_full_standard_output(arguments):
    with open("/dev/full", "w") as full:
        code, lines = process(*arguments, stdout=full)
    assert (code, len(lines)) == (2, 1)


@needs_a_full_device
def test_a_full_standard_error_costs_nothing(cli):
    with open("/dev/full", "w") as full:
        assert process("solve", PROBLEM, "-o", "plan.json", stderr=full)[0] == 0
    assert cli("check", PROBLEM, "plan.json")[0] == 0


@pytest.mark.skipif(sys.platform == "win32", reason="breaks a POSIX pipe")
def test_a_reader_that_leaves_costs_no_file_and_is_no_error(cli):
    cli("solve", PROBLEM, "-o", "old.json")
    reading, writing = os.pipe()
    os.close(reading)
    outputs = ("-o", "plan.json", "--problem-output", "problem.json")
    unbuffered = {**os.environ, "PYTHONUNBUFFERED": "1"}
    assert process(*PROMISE, *outputs, stdout=writing, env=unbuffered) == (0, [])
    os.close(writing)
    assert cli("check", "problem.json", "plan.json")[0] == 0


CTRL_C_ON_IMPORT = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
module, launch = sys.argv[1:3]
del sys.argv[1:3]
class Finder:
    def find_spec(self, name, *rest):
        if name == module:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as an extension module reports it") from None
sys.meta_path.insert(0, Finder())
if launch == "script":
    from aps._cli import run
    run()
else:
    runpy.run_module("aps", run_name="__main__")
"""


@pytest.mark.parametrize("launch", ["script", "module"])
@pytest.mark.parametrize("module", ["attrs", "aps._model", "argparse", "numpy"])
def test_ctrl_c_while_importing_gives_one_line(module, launch):
    done = python("-c", CTRL_C_ON_IMPORT, module, launch, "solve", PROBLEM)
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "interrupted\n")
