"""The purchases by item and week, the figures of flow, and outside work."""

import io
from datetime import datetime

import attrs
import openpyxl
import pytest
from matplotlib.figure import Figure

import aps
from aps._report import chart, summary
from tests.report.shops import plating_shop


@pytest.fixture(scope="module")
def result():
    return plating_shop()


@pytest.fixture(scope="module")
def book(result):
    aps.write(result, data := io.BytesIO(), "xlsx")
    return openpyxl.load_workbook(data)


def test_the_summary_has_the_purchases_by_week_the_flow_and_the_changeovers(result):
    lines = [" ".join(line.split()) for line in str(result).splitlines()]
    assert lines[lines.index("To buy") + 1 :] == [
        "bar week of 2027-03-01 25 order by Mon 2027-03-01 08:00 for 2 orders",
        "week of 2027-03-08 10 order by Mon 2027-03-08 08:00 for C",
        "in all 35",
        "of which surplus 15 from the lot sizes",
    ]
    assert "first operation to completion 26 h on average" in lines
    assert "open orders 0.4 on average, 2 at most" in lines
    assert "changeovers 30.00" in lines


def test_the_workbook_has_the_purchases_by_week_and_by_order(book):
    assert [row[:5] for row in book["to buy by week"].values] == [
        ("item", "week", "quantity", "item_total", "orders"),
        ("bar", "2027-03-01", 25, 35, 2),
        ("bar", "2027-03-08", 10, 35, 1),
    ]
    assert [row[:3] for row in book["to buy"].values][1:] == [
        *(("A", "bar", 10), ("B", "bar", 15), ("C", "bar", 10)),
    ]
    figures = dict(book["summary"].values)
    assert figures["mean hours from first operation to completion"] == 26
    assert (figures["open orders, most"], figures["changeover cost"]) == (2, 30)


def test_outside_work_is_listed_and_drawn_apart_from_the_purchases(result, book):
    headings, *rows = book["outside work"].values
    assert len(rows) == 3
    assert dict(zip(headings, rows[0], strict=True)) == {
        **{"order": "A", "item": "pin", "step": "plate", "quantity": 4, "send": 11, "back": 35},
        **{"send_time": datetime(2027, 3, 1, 11), "back_time": datetime(2027, 3, 2, 11)},
        "customer": "<b>Acme</b>",
    }
    lanes = [label.get_text() for label in result.plot(Figure().subplots()).get_yticklabels()]
    assert lanes == ["Lathe", "Bench", "Outside work", "Outside work", "Purchases"]


def test_outside_work_that_is_back_leaves_the_list(result):
    problem = attrs.evolve(result.problem, now="2027-03-04T08:00")
    aps.write(aps.replan(problem, result, None, 0), data := io.BytesIO(), "xlsx")
    assert [row[0] for row in openpyxl.load_workbook(data)["outside work"].values] == ["order", "C"]


def outputs_of(problem):
    """Return the lines of a first plan's summary, and its workbook."""
    aps.write(result := aps.solve(problem, 0), data := io.BytesIO(), "xlsx")
    lines = [" ".join(line.split()) for line in str(result).splitlines()]
    return lines, openpyxl.load_workbook(data)


def test_the_buying_list_shows_the_surplus_of_minimum_lots():
    items = [aps.Item("sheet", lead_time=8, stock=5, min_lot=40, lot_multiple=10)]
    orders = [aps.Order("A", "sheet", 15, 2), aps.Order("B", "sheet", 43, 3)]
    costs = aps.Costs(tardy_per_day=1)
    lines, book = outputs_of(aps.Problem([aps.Machine("M")], items, orders, costs))
    assert "of which surplus 37 from the lot sizes" in lines  # 40 + 50 are bought for 10 + 43.
    row = dict(zip(*book["to buy by week"].values, strict=True))
    assert (row["item_total"], row["item_surplus"]) == (90, 37)


@pytest.mark.parametrize("timing", ["early", "late"])
def test_the_orders_inside_their_buffer_are_counted_under_late_timing(timing):
    hours = {"tight": 14, "exact": 12, "easy": 2, "late": 20}  # Each is due at hour 16.
    problem = aps.Problem(
        [aps.Machine(name) for name in hours],
        [aps.Item(name, {name: length}) for name, length in hours.items()],
        [aps.Order(name, name, 1, 2) for name in hours],
        aps.Costs(tardy_per_day=1),
        timing=timing,
        buffer=4,
    )
    lines, book = outputs_of(problem)
    count = dict(book["summary"].values).get("orders inside their buffer")
    if timing == "late":
        assert lines[lines.index("On time, but inside the buffer of 4 h: 1 order") + 1] == "tight"
        assert count == 1
    else:
        assert (count, "buffer" in "".join(lines)) == (None, False)


def test_a_long_title_stays_inside_the_chart(result, monkeypatch):
    proof = "A cheaper plan may exist, but none below 1,234,567.89 (12% less), " * 3
    top = summary.headline(result)._replace(proof=proof)
    monkeypatch.setattr(chart, "headline", lambda _: top)
    lanes = chart._lanes(result)
    figure = Figure(figsize=chart._size(lanes), layout="constrained")
    chart._draw_whole(figure, result, lanes)
    figure.draw_without_rendering()
    (title,) = figure.findobj(lambda artist: "cheaper" in str(getattr(artist, "_text", "")))
    assert all(figure.bbox.contains(*corner) for corner in title.get_window_extent().corners())
