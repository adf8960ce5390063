"""The reports on loads, tanks, maximum waits and people. `cannery` has the plan's times."""

import io
from datetime import datetime

import attrs
import openpyxl
import pytest

import aps
from aps._report.figures import figure_lines
from aps._report.page_data import page_data
from aps._report.spreadsheets import workbook
from tests.report.shops import cannery, cannery_after_a_jam, plating_shop


@pytest.fixture(scope="module")
def result():
    return cannery()


def book_of(result):
    return openpyxl.load_workbook(io.BytesIO(workbook(result)))


def rows(frame, *columns):
    return [*frame[[*columns]].itertuples(index=False, name=None)]


def sheet_rows(sheet, *columns):
    headings, *values = sheet.values
    return [tuple(row[headings.index(column)] for column in columns) for row in values]


def weekly_hours(result, name):
    return next(sum(load["busy"]) for load in page_data(result)["loads"] if load["name"] == name)


def test_the_summary_has_the_fill_of_the_loads_and_the_use_of_the_tanks(result):
    summary = str(result)
    assert "Loads\n  Retort  3 loads  3 lots  77% full on average  the emptiest 75%" in summary
    assert "Tanks and storage\n  tank  at most 2 of 2 in use, full for 1.3 h" in summary
    assert "Missed" not in summary


def test_each_load_lists_its_lots(result):
    columns = "load", "volume", "loads_in_a_row", "percent_full", "start", "end", "contents"
    assert rows(result.loads_frame(), *columns) == [
        (1, 80, 1, 80, 12, 15, "A jar sterilise (30), B pot sterilise (50)"),
        (2, 150, 2, 75, 16, 20, "C jar sterilise (150)"),
    ]


def test_each_person_has_a_list_and_a_setter_stays_only_for_the_setup(result):
    columns = "resource", "position", "task", "order", "machine", "start", "end"
    assert rows(result.work_lists_frame(), *columns) == [
        ("Ann", 1, "work", "A", "Kettle", 8, 9),
        ("Ann", 2, "work", "C", "Kettle", 11, 12),
        ("Bob", 1, "work", "B", "Kettle", 9, 10),
        ("Cy", 1, "setup", "A", "Filler", 9, 9.5),
        ("Cy", 2, "setup", "B", "Filler", 10, 10.5),
        ("Cy", 3, "setup", "C", "Filler", 13, 13.5),
    ]


def test_a_list_has_work_that_needs_the_person_by_name_and_work_without_a_machine():
    steps = [
        aps.Step("turn", operators={"Ann": {"Lathe": 2}}),
        aps.Step("inspect", lead_time=1, needs={"Ann": 0.5, "gauge": 1}),
    ]
    problem = aps.Problem(
        [aps.Machine("Lathe")],
        [aps.Item("pin", steps=steps)],
        [aps.Order("A", "pin", 1, labels={"task": "urgent"})],
        aps.Costs(makespan_per_hour=1),
        resources=[aps.Resource("Ann"), aps.Resource("gauge")],
    )
    frame = aps.solve(problem, 0).work_lists_frame()
    assert rows(frame, "resource", "step", "units", "end", "task", "label: task") == [
        ("Ann", "turn", 1, 2, "work", "urgent"),
        ("Ann", "inspect", 0.5, 3, "work", "urgent"),
    ]


def test_each_stay_in_a_tank_lasts_until_the_lot_is_used(result):
    assert rows(result.occupancy_frame(), "order", "start", "end", "in_use", "emptied_by") == [
        ("A", 8, 10, 1, "A jar fill"),
        ("B", 9, pytest.approx(11 + 1 / 3), 2, "B pot fill"),
        ("C", 11, 16, 2, "C jar fill"),
    ]


def test_a_load_counts_once_in_the_use_of_its_machine(result):
    assert result.machines[2].work == weekly_hours(result, "Retort") == 3 + 4
    (line,) = (line for line in figure_lines(result.problem) if "Retort" in line)
    assert float(line.split()[1]) == 0.3 * 2 + 0.5 * 3 + 4


def test_a_load_that_pauses_counts_once_and_so_does_its_changeover():
    oven = aps.Machine("Oven", capacity=2, down=[(2, 5)], family="x", changeovers={"x": {"y": 1}})
    problem = aps.Problem(
        [oven],
        [aps.Item(name, {"Oven": hours}, family="y") for name, hours in (("a", 1), ("b", 3))],
        [aps.Order("A", "a", 1), aps.Order("B", "b", 1)],
        aps.Costs(makespan_per_hour=1),
    )
    plan = aps.Plan(aps.Operation(order.name, order.item, "Oven", 1) for order in problem.orders)
    result = aps.evaluate(problem, plan)
    assert weekly_hours(result, "Oven") == 1 + 3
    assert [batch["stretches"] for batch in page_data(result)["batches"]] == [[(1, 2), (5, 7)]]


def test_the_dispatch_list_has_people_loads_and_latest_starts(result):
    columns = "resources", "setup_resources", "load", "percent_full", "start_by_time"
    listed = sheet_rows(book_of(result)["dispatch list"], *columns)
    assert listed[::3] == [
        ("Ann", None, None, None, None),
        (None, "Cy", None, None, datetime(2027, 3, 1, 11)),
        (None, None, 1, 80, None),
    ]


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_the_files_read_back_and_names_stay_text(name, tmp_path):
    result = cannery(ann="=Smith, Ann", first="=1+1")
    aps.write(result, tmp_path / name)
    assert aps.read_plan(tmp_path / name) == result.plan
    assert aps.read_plan(result.operations_frame()) == result.plan
    book = book_of(result)
    assert book["work lists"]["A2"].value == "=Smith, Ann"
    assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]


def test_a_re_plan_reports_the_missed_wait_and_only_what_is_unfinished():
    result = cannery_after_a_jam()
    assert (
        "Missed maximum waits: 1 operation\n"
        "  C  jar fill  had to start by Mon 2027-03-01 14:00  starts 1 h later"
    ) in str(result)
    assert rows(result.work_lists_frame(), "resource", "order", "start") == [("Cy", "C", 15)]
    assert rows(result.occupancy_frame(), "order", "start", "end") == [("C", 11, 18)]
    assert rows(result.loads_frame(), "lots", "start") == [(2, 12), (1, 18)]
    assert weekly_hours(result, "Retort") == 2.5 + 4


def test_a_move_to_another_person_names_both(result):
    before = next(op for op in result.plan.operations if op.resources == ("Bob",))
    after = attrs.evolve(before, resources=["Ann"])
    plan = aps.Plan(after if op is before else op for op in result.plan.operations)
    moved = attrs.evolve(aps.evaluate(result.problem, plan), moved=(aps.Move(before, after),))
    assert "Kettle (Bob), Mon 2027-03-01 09:00  ->  Kettle (Ann)" in str(moved)
    assert sheet_rows(book_of(moved)["moved"], "old_people", "people") == [("Bob", "Ann")]


def test_the_static_chart_has_one_labelled_block_for_a_load(result):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    axes = result.plot(figure.add_subplot())
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert names == ["Kettle", "Filler", "Retort", "tank (2)", "Ann", "Bob", "Cy"]
    assert [(text.get_text(), text.get_position()) for text in axes.texts] == [
        (" A, B", (12, 2)),
        (" C", (16, 2)),
    ]


def test_a_plan_without_these_rules_has_none_of_their_tables():
    result = plating_shop()
    assert not {"work lists", "loads", "occupancy"} & set(book_of(result).sheetnames)
    frames = result.work_lists_frame(), result.loads_frame(), result.occupancy_frame()
    assert all(frame.empty and "start" in frame for frame in frames)
