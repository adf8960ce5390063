"""The workbook of a dated shop, as a planner opens and prints it."""

from datetime import datetime

import attrs
import openpyxl
import pytest

import aps
from aps._generate.dated_shops import crew_shop
from tests.report.shops import after_a_breakdown, lathe_and_setter, saw_queue, with_first_plan


@pytest.fixture
def book_of(tmp_path):
    def written(result):
        aps.write(result, tmp_path / "plan.xlsx")
        assert aps.read_plan(tmp_path / "plan.xlsx") == result.plan
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return written


def shown(sheet):
    """Return the sheet's rows, each as a dict of the columns that are not hidden."""
    spans = (span for span in sheet.column_dimensions.values() if span.hidden)
    hidden = {column - 1 for span in spans for column in range(span.min, span.max + 1)}
    headings, *rows = sheet.values
    return [{h: row[at] for at, h in enumerate(headings) if at not in hidden} for row in rows]


def test_a_due_date_is_that_date_in_a_date_cell(book_of, tmp_path):
    result = with_first_plan(saw_queue())
    book = book_of(result)
    assert shown(book["orders"])[-1] == {
        **{"order": "last", "item": "bar", "quantity": 4, "tardy_days": 8, "early_days": 0},
        **{"due_time": datetime(2027, 3, 2), "completion_time": datetime(2027, 3, 10, 12)},
    }
    assert [book["orders"].cell(row, 8).number_format for row in (2, 9)] == [
        "yyyy-mm-dd hh:mm",
        "yyyy-mm-dd",
    ]
    aps.write(result, tmp_path / "plan.csv")
    assert ",2027-03-02,2027-03-10 12:00," in (tmp_path / "plan.csv").read_text()
    assert result.orders_frame()["due_time"].iloc[-1] == datetime(2027, 3, 3)


def test_it_says_what_is_late_why_and_where(book_of):
    book = book_of(with_first_plan(saw_queue()))
    assert book["summary"]["B2"].value == "1 of 8 orders on time. The plan costs 330.00."
    latest = shown(book["late orders"])[1]
    assert (latest["order"], latest["cost"]) == ("last", 80)
    assert "queues for 9 days at Saw 1" in latest["cause"]
    assert [*book["bottlenecks"].values][1:] == [("Saw 1", "machine", 7, 34 * 24)]
    assert [*book["load by week"].values] == [
        ("name", "kind", "figure", "2027-03-01", "2027-03-08"),
        ("Saw 1", "machine", "percent", 100, 100),
        ("Saw 10", "machine", "percent", 0, 0),
        ("Saw 1", "machine", "busy hours", 40, 20),
        ("Saw 1", "machine", "open hours", 40, 20),
        ("Saw 10", "machine", "busy hours", 0, 0),
        ("Saw 10", "machine", "open hours", 40, 20),
    ]


def test_the_dispatch_list_has_quantity_changeover_and_setup(book_of):
    assert shown(book_of(with_first_plan(lathe_and_setter()))["dispatch list"])[1] == {
        **{"machine": "Lathe", "position": 2, "order": "B", "item": "b", "step": None},
        **{"start_time": datetime(2027, 3, 1, 13), "end_time": datetime(2027, 3, 2, 10)},
        **{"quantity": 9, "changeover_min": 60, "setup_min": 30},
        **{"due_time": datetime(2027, 3, 1), "tardy_days": 1},
    }


def test_each_machine_begins_a_page_and_the_weeks_add_up_to_the_plan(book_of):
    result = with_first_plan(attrs.evolve(crew_shop(200, 1), start="2027-05-05T09:30"))
    book = book_of(result)
    dispatch = book["dispatch list"]
    firsts = [row for row in range(3, dispatch.max_row + 1) if dispatch.cell(row, 2).value == 1]
    assert [page_break.id + 1 for page_break in dispatch.row_breaks.brk] == firsts != []
    assert dispatch.print_title_rows == "$1:$1"
    assert book["load by week"]["D1"].value == "2027-05-03"
    totals = {
        (row[0], row[2]): sum(filter(None, row[3:])) for row in [*book["load by week"].values][1:]
    }
    changing = dict.fromkeys((machine.name for machine in result.machines), 0)
    for row in shown(dispatch):
        changing[row["machine"]] += (row["changeover_min"] or 0) / 60
    uses = [(m.name, m.work + changing[m.name], m.work + m.idle) for m in result.machines]
    for name, busy, open_hours in uses + [
        (r.name, r.held, r.held + r.free) for r in result.resources
    ]:
        assert totals[name, "busy hours"] == pytest.approx(busy, abs=0.05)
        assert totals[name, "open hours"] == pytest.approx(open_hours, abs=0.05)


def test_a_new_plan_shows_what_moved_and_whom_that_affects(book_of):
    book = book_of(after_a_breakdown())
    assert [(row["order"], row["start_time"]) for row in shown(book["moved"])] == [
        ("B", datetime(2027, 3, 2, 13))
    ]
    assert [(row["order"], row["added_cost"]) for row in shown(book["deliveries changed"])] == [
        ("A", 10),
        ("B", 10),
    ]
