"""The reports say who gets what from a shared lot."""

import csv
import io
from datetime import datetime

import attrs
import openpyxl
import pytest

import aps
from aps._report import spreadsheets
from aps._report.buying import items_to_buy
from aps._report.sharing import services_of, units_by_order
from tests.report.shops import wheel_shop, with_first_plan
from tests.support import case, stored, with_item


@pytest.fixture(scope="module")
def result():
    return with_first_plan(wheel_shop())


def sheets(result):
    book = openpyxl.load_workbook(io.BytesIO(spreadsheets.workbook(result)))
    tables = {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book}
    return {
        name: [dict(zip(headings, row, strict=True)) for row in rows]
        for name, (headings, *rows) in tables.items()
    }


def served(rows, column="serves"):
    return {(row["order"], row["item"]): row[column] for row in rows if row[column]}


def lines(result, title):
    (section,) = [part for part in str(result).split("\n\n") if part.startswith(title)]
    return [" ".join(line.split()) for line in section.splitlines()[1:]]


HUBS, BOLTS = "B (20), A (10)", "B (20), A (10), C (5)"  # B is due first.
SERVED_HUBS = {("A", "hub"): HUBS, ("C", "hub"): "C (5)"}
SERVED = {**SERVED_HUBS, ("A", "bolt"): BOLTS}


def test_the_summary(result):
    assert sorted(lines(result, "Shared lots")) == [
        f"bolt 50 under A for {BOLTS}",
        f"hub 30 under A for {HUBS}",
    ]
    to_buy = lines(result, "To buy")
    assert all(line.endswith("for 3 orders") for line in to_buy if "week of" in line)
    assert "of which surplus 15 from the lot sizes" in to_buy


def test_the_workbook(result):
    book = sheets(result)
    assert served(book["operations"]) == SERVED
    assert served(book["to buy"]) == {("A", "bolt"): BOLTS}
    for sheet in ("operations", "to buy"):
        assert served(book[sheet], "also_needed_by") == {("A", "blank"): "B"}
    assert served(book["outside work"]) == served(book["dispatch list"]) == SERVED_HUBS
    weekly = {
        r["item"]: (r["item_total"], r["item_surplus"], r["orders"]) for r in book["to buy by week"]
    }
    assert weekly == {"bolt": (50, 15, 3), "blank": (35, 0, 3)}
    assert {row["lot_of"] for row in book["why late"] if row["item"] == "hub"} == {"A"}
    bolts = [[*row.values()][5:] for row in book["materials"] if row["item"] == "bolt"]
    assert bolts == [
        [50, 1, 15, 0, None, 25, "B (20), C (5)"],
        [0, 0, 0, 20, "A (20)", 0, None],
        [0, 0, 0, 5, "A (5)", 0, None],
    ]


def test_the_dispatch_list_has_the_urgency_of_the_most_urgent_order_served(result):
    rows = {(r["order"], r["item"]): r for r in sheets(result)["dispatch list"]}
    assert (rows["A", "hub"]["due_time"], rows["A", "hub"]["tardy_days"]) == (
        datetime(2027, 3, 1),
        1,
    )
    assert rows["A", "wheel"]["tardy_days"] is None


def test_the_csv_file_and_the_frame(result):
    text = spreadsheets.csv_file(result).decode("utf-8-sig")
    assert served(csv.DictReader(io.StringIO(text))) == SERVED
    assert served(result.operations_frame().fillna("").to_dict("records")) == SERVED


@pytest.mark.filterwarnings("error::aps.InputWarning")
@pytest.mark.parametrize("form", ["json", "xlsx", "csv"])
def test_the_files_read_back_and_replan_unchanged(result, tmp_path, form):
    plan = stored(result, tmp_path / f"plan.{form}")
    assert plan.carried.stores == result.plan.carried.stores
    again = aps.replan(result.problem, plan, 3, 0)
    assert (again.moved, again.draws) == ((), result.draws)


@pytest.mark.parametrize("days", [None, 0], ids=["no shared item", "nothing to share"])
def test_a_plan_that_shares_nothing_has_no_word_of_it(days):
    problem = with_item(wheel_shop(), "bolt", lot_multiple=None, shared_days=days)
    result = with_first_plan(with_item(problem, "hub", shared_days=days))
    headings = {name for rows in sheets(result).values() for row in rows for name in row}
    assert not headings & {"serves", "also_needed_by", "from_others", "to_others", "lot_of"}
    assert "serves" not in result.operations_frame()
    assert "Shared lots" not in str(result)


def test_split_purchases_each_have_their_own_orders():
    problem = with_item(wheel_shop(), "bolt", lot_multiple=10, max_lot=10, min_lot=10)
    problem = attrs.evolve(
        problem, orders=[attrs.evolve(problem.orders[0], quantity=15), problem.orders[2]]
    )
    result = with_first_plan(problem)
    bolts = [row["serves"] for row in sheets(result)["to buy"] if row["item"] == "bolt"]
    assert sorted(bolts, key=str) == ["A (10)", "A (5), C (5)"]


def test_the_surplus_of_a_purchase_that_is_placed_is_not_to_buy(result):
    later = aps.replan(result.problem, result, 22, 0)
    assert "bolt" not in [item.name for item in items_to_buy(later, services_of(later))]
    assert [line.split()[0] for line in lines(later, "Shared lots")] == ["hub", "bolt"]


def test_orders_that_share_their_product():
    result = aps.solve(case("surplus"), 0)
    assert served(sheets(result)["operations"]) == {("O1", "A"): "O1 (30), O2 (30), O3 (30)"}


def test_a_lot_that_passes_to_another_order_has_not_moved(result):
    problem = attrs.evolve(result.problem, orders=result.problem.orders[1:])
    later = aps.replan(problem, result, 3, 0)
    assert not [
        move for move in later.moved if move.after.item != "wheel" and move.after.order == "B"
    ]
    assert served(sheets(later)["operations"])["B", "bolt"] == "B (20), C (5)"


def test_a_long_list_of_orders_is_cut_to_fit_a_cell():
    assert units_by_order({"A": 1200.0, "B": 0.25}) == "A (1200), B (0.25)"
    assert units_by_order({"A": 1, "B": 2, "C": 3}, most=2) == "A (1), B (2) and 1 more"
    text = units_by_order({f"\U0001f529{n}": 1 for n in range(9000)})
    assert text.endswith(" more")
    assert len(text.encode("utf-16-le")) // 2 < 32_767
