"""Results as spreadsheets, DataFrames and charts. A name stays text in each."""

import csv
from datetime import datetime
from xml.etree import ElementTree

import openpyxl
import pytest

import aps
from tests.support import case

NAMES = ["=1+1", "@SUM(A1)", "<b>$x^$</b>"]


@pytest.fixture(scope="module")
def result():
    items = [aps.Item(name, {name: 9}) for name in NAMES]
    orders = [aps.Order(name, name, 1, 1) for name in NAMES]
    return aps.solve(aps.Problem(map(aps.Machine, NAMES), items, orders, aps.Costs(1, 5)))


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv", "plan.json"])
def test_a_written_plan_reads_back(result, tmp_path, name):
    aps.write(result, tmp_path / name)
    assert aps.read_plan(tmp_path / name) == result.plan


def test_the_workbook_has_its_sheets_and_no_formula(result, tmp_path):
    aps.write(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == [
        "summary",
        "late orders",
        "orders",
        "operations",
        "dispatch list",
        "machines",
        "load by week",
        "why late",
    ]
    assert [cell.value for cell in book["why late"][2]][:5] == ["=1+1", 1, "yes", "work", 9]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_no_csv_cell_starts_a_formula(result, tmp_path):
    aps.write(result, tmp_path / "plan.csv")
    heading, *rows = csv.reader((tmp_path / "plan.csv").read_text().splitlines())
    assert "order_tardy_days" in heading
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@"))]


def test_charts(result, tmp_path):
    pytest.importorskip("matplotlib")
    aps.write(result, tmp_path / "plan.svg")
    aps.write(aps.solve(case("shop-calendar")), tmp_path / "plan.png")
    assert not ElementTree.parse(tmp_path / "plan.svg").findall(".//{*}b")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_data_frames_have_dates_beside_the_hours():
    result = aps.solve(case("shop-calendar"))
    assert result.operations_frame().loc[0, ["end", "end_time"]].tolist() == [
        103,
        datetime(2027, 3, 9, 15),
    ]
    assert result.orders_frame().loc[0, ["order", "tardy_days"]].tolist() == ["O1", 1]


def test_the_notebook_view_escapes_names(result):
    view = result._repr_html_()
    assert "<iframe" in view
    assert "<b>" not in view
