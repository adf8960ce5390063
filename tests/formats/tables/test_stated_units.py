"""Units that stand in the cells are shown as such, and lead times are written with theirs."""

import csv

import pytest

import aps
from aps import Calendar, Costs, Item, Machine, Order, Problem, Step


def written(folder):
    steps = [Step("cut", {"saw": 1}), Step("zinc", lead_time=8)]
    items = [
        Item("lock", lead_time=40, calendar="days"),
        Item("pin", lead_time=12, calendar="days"),
        Item("glue", lead_time=1.125),
        Item("door", components={"lock": 1, "pin": 1, "glue": 1}, steps=steps, calendar="days"),
    ]
    days = Calendar({day: ["06:00-14:00"] for day in ("mon", "tue", "wed", "thu", "fri")})
    problem = Problem(
        [Machine("saw")],
        items,
        [Order("O", "door", 1, due=9)],
        Costs(tardy_per_day=1),
        start="2027-03-01 06:00",
        calendars={"days": days},
    )
    aps.write(problem, folder)
    return problem


def lead_times(path):
    rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    return [row["lead time"] for row in rows if row["lead time"]]


@pytest.mark.filterwarnings("error::aps.InputWarning")
def test_lead_times_are_written_with_their_units_and_read_back(tmp_path):
    problem = written(tmp_path)
    assert lead_times(tmp_path / "items.csv") == ["5 working days", "12 h", "1.1250 h"]
    assert lead_times(tmp_path / "routings.csv") == ["1 working day"]
    assert aps.read(tmp_path) == problem


@pytest.mark.parametrize(
    ("cell", "unit"),
    [("12 h", "in the cell"), ("0", "in the cell"), ("12", "in the cell, or h (assumed)")],
)
def test_inspect_assumes_a_unit_only_for_bare_numbers(tmp_path, cell, unit):
    written(tmp_path)
    items = tmp_path / "items.csv"
    items.write_bytes(items.read_bytes().replace(b"12 h", cell.encode()))
    units = {(use.table, use.heading): use.unit for use in aps.inspect(tmp_path).columns}
    assert units["items", "lead time"] == unit
