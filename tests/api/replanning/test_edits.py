"""Plans are files that people edit, and that spreadsheet programs save again."""

import csv
import json
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from attrs import evolve

import aps
from tests.support import MAKESPAN

START = datetime(2027, 3, 1, 8)
STEPS = [aps.Step("010", {"01": "1/7"}), aps.Step("020", {"02": "1/11", "03": 1})]
PROBLEM = aps.Problem(
    map(aps.Machine, ("01", "02", "03")),
    [aps.Item("0042", steps=STEPS)],
    [aps.Order(f"00{n}", "0042", 10 * n) for n in (1, 2)],
    evolve(MAKESPAN, per_move=1000),
    start=START,
)
LATER = START + timedelta(hours=30)


@pytest.fixture(scope="module")
def result():
    return aps.solve(PROBLEM)


@pytest.fixture
def book(result, cli):
    aps.write(result, "plan.xlsx")
    return openpyxl.load_workbook("plan.xlsx")


def put(book, sheet, row, **values):
    headings = [cell.value for cell in book[sheet][1]]
    for heading, value in values.items():
        book[sheet].cell(row, headings.index(heading) + 1).value = value
    book.save("plan.xlsx")


def as_saved(text, dates):
    """A CSV cell, once a spreadsheet program has had it."""
    for read in (
        lambda: f"{float(text):.10g}",
        lambda: format(datetime.fromisoformat(text), dates),
    ):
        try:
            return read()
        except ValueError:
            continue
    return text


@pytest.mark.parametrize("kept", [None, 8])
@pytest.mark.parametrize("dates", ["%m/%d/%Y %H:%M", "%d/%m/%Y %H:%M", "%d.%m.%Y %H:%M:%S"])
@pytest.mark.parametrize("name", ["again.csv", "again.xlsx"])
def test_a_plan_survives_being_saved_again(result, cli, name, dates, kept):
    """Its first eight columns are those of a plan from an earlier release."""
    aps.write(result, "plan.csv")
    rows = [
        [as_saved(c, dates) for c in row[:kept]]
        for row in csv.reader(Path("plan.csv").read_text().splitlines())
    ]
    with Path("again.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([float(c) if c.replace(".", "", 1).isdecimal() else c for c in row])
    book.save("again.xlsx")
    again = aps.replan(PROBLEM, aps.read_plan(name), 1)
    assert aps.check(PROBLEM, aps.read_plan(name)) == aps.Check((), result.cost)
    assert (again.plan, again.warnings) == (result.plan, ())


@pytest.mark.parametrize(
    ("sheet", "values"),
    [
        ("operations", {"start": 30}),
        ("operations", {"start": 30, "end": None}),
        ("operations", {"start": LATER}),
        ("operations", {"start_time": LATER}),
        ("operations", {"start_time": "2 March 2027 14:00", "start": None, "end_time": None}),
        ("operations", {"start": 30, "start_time": LATER}),
        ("dispatch list", {"start": 30}),
        ("dispatch list", {"start_time": LATER}),
    ],
)
def test_a_typed_start_is_checked_and_planned_from(book, sheet, values):
    put(book, sheet, 5, **values)
    plan = aps.read_plan("plan.xlsx")
    assert aps.check(PROBLEM, plan).violations == ()
    again = aps.replan(PROBLEM, plan, 0)
    assert (again.plan.operations[-1].start, again.moved, again.warnings) == (30, (), ())


def test_codes_that_differ_only_in_their_zeros_stay_apart(cli):
    problem = evolve(PROBLEM, orders=[aps.Order(name, "0042", 10) for name in ("7", "007")])
    aps.write(result := aps.solve(problem), "plan.xlsx")
    assert aps.replan(problem, aps.read_plan("plan.xlsx"), 0).plan == result.plan


def test_a_typed_machine_changes_the_end(book, result):
    put(book, "operations", 5, machine=3)
    last = result.plan.operations[-1]
    assert aps.check(PROBLEM, aps.read_plan("plan.xlsx")).cost.total == pytest.approx(
        last.start + last.quantity
    )


def test_an_edit_that_cannot_hold_is_a_violation_and_moves_again(book):
    put(book, "operations", 5, start=0)
    plan = aps.read_plan("plan.xlsx")
    assert "precedence" in [violation.kind for violation in aps.check(PROBLEM, plan).violations]
    assert "moved by hand" in aps.replan(PROBLEM, plan, 0).warnings[0]


def test_a_start_may_be_typed_as_the_end_of_its_input_is_shown(book, result):
    shown = START + timedelta(minutes=int(60 * result.plan.operations[-1].start))
    put(book, "operations", 5, machine="03", start=None, start_time=shown)
    assert aps.check(PROBLEM, aps.read_plan("plan.xlsx")).violations == ()


@pytest.mark.parametrize("sheet", ["operations", "dispatch list"])
@pytest.mark.parametrize("values", [{"end": 30}, {"end_time": LATER}])
def test_an_end_alone_is_reported(book, sheet, values):
    put(book, sheet, 5, **values)
    plan = aps.read_plan("plan.xlsx")
    assert [violation.kind for violation in aps.check(PROBLEM, plan).violations] == ["duration"]
    assert "end does not follow" in aps.replan(PROBLEM, plan, 0).warnings[0]


def test_two_edits_that_disagree_are_refused(book):
    put(book, "operations", 5, start=29, start_time=LATER)
    with pytest.raises(
        aps.InputError, match=r"\(start_time\): was changed, and so was .*\(start\)"
    ):
        aps.read_plan("plan.xlsx")


def test_other_changes_to_the_dispatch_list_are_reported(book):
    book["dispatch list"].delete_rows(5)
    put(book, "dispatch list", 2, position=3)
    with pytest.warns(aps.InputWarning) as caught:
        aps.read_plan("plan.xlsx")
    gone, reordered = (str(warning.message) for warning in caught)
    assert "1 operation taken out" in gone
    assert "positions of '01'" in reordered


def test_without_its_notes_a_row_reports_a_date_that_differs(book):
    put(book, "operations", 5, start_time=LATER, as_planned=None)
    with pytest.warns(aps.InputWarning, match=r"row 5, column G \(start_time\): not used"):
        aps.read_plan("plan.xlsx")


@pytest.mark.parametrize("note", ["{", "[]", '{"work": [[2, 1]]}', '{"quantity": "x"}'])
def test_a_damaged_note_is_an_error(book, note):
    put(book, "operations", 3, as_planned=note)
    with pytest.raises(aps.InputError, match=r"row 3, .*: is damaged"):
        aps.read_plan("plan.xlsx")


@pytest.mark.parametrize("edit", [{"start": 30}, {"start_time": "2027-03-02T14:00", "end": None}])
def test_an_edit_in_json(result, cli, edit):
    aps.write(result, "plan.json")
    data = json.loads(Path("plan.json").read_text())
    data["operations"][-1] |= edit
    Path("plan.json").write_text(json.dumps(data))
    assert aps.check(PROBLEM, aps.read_plan("plan.json")).cost.total > 30
    assert aps.check(PROBLEM, aps.read_plan("plan.json")).violations == ()


@pytest.mark.parametrize("seconds", [1, 60])
def test_pins_copied_from_the_plans_own_dates(result, seconds):
    def shown(hour):
        return START + timedelta(seconds=round(hour * 3600) // seconds * seconds)

    operations = result.plan.operations
    pins = [
        aps.Pin(o.order, o.item, o.machine, step=o.step, start=shown(o.start)) for o in operations
    ]
    pinned = evolve(PROBLEM, pinned=pins)
    assert aps.check(pinned, result).violations == ()
    assert aps.replan(pinned, result, 0).plan == result.plan
    solved = aps.solve(pinned)
    assert aps.check(pinned, solved).violations == ()
    assert solved.makespan == pytest.approx(result.makespan, abs=1 / 3600)
