"""A plan's notes outgrow a cell, and still survive what planners do to the table."""

import csv
import hashlib
import json

import attrs
import openpyxl
import pytest

import aps
from aps._formats.json_text import compact
from aps._formats.plan_notes import state_of
from aps._formats.tables import long_notes

CELL = 32_767


def stocked(parts, orders):
    """The first order's assembly takes every part from stock. The names hardly compress."""
    names = [f'é "{hashlib.sha256(bytes(str(n), "ascii")).hexdigest()[:24]}' for n in range(parts)]
    items = [aps.Item(name, {"M": 1}, stock=5) for name in names]
    items += [aps.Item("kit", {"M": 1}, dict.fromkeys(names, 1)), aps.Item("pin", {"M": 1})]
    wanted = [aps.Order(f"O{n}", "pin" if n else "kit", 1) for n in range(orders)]
    problem = aps.Problem([aps.Machine("M")], items, wanted, aps.Costs(makespan_per_hour=1))
    return aps.solve(problem, 0)


@pytest.fixture(scope="module")
def result():
    return stocked(5000, 6)


def notes(plan):
    taken = {op.order: op.carried.from_stock for op in plan.operations if op.carried.from_stock}
    return state_of(plan), taken


def rows_of(path):
    if path.suffix == ".xlsx":
        sheet = openpyxl.load_workbook(path)["operations"]
        return [list(row) for row in sheet.iter_rows(values_only=True)]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def save(rows, path):
    """As a spreadsheet program would, which cuts a text at the end of its cell."""
    rows = [[cell[:CELL] if isinstance(cell, str) else cell for cell in row] for row in rows]
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file, delimiter=";").writerows(rows)
    return path


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_one_operation_holds_notes_of_any_length(tmp_path, form):
    result = stocked(5000, 1)
    aps.write(result, path := tmp_path / f"plan.{form}")
    headings, only = rows_of(path)
    assert {"as_planned_2", "plan_state_2"} <= set(headings)
    assert max(len(str(cell)) for cell in only) <= CELL
    assert notes(aps.read_plan(path)) == notes(result.plan)
    assert not aps.check(result.problem, aps.read_plan(path)).violations


@pytest.mark.parametrize("most_cells", [10**6, 8], ids=["one row", "several rows"])
@pytest.mark.parametrize(("form", "saved_as"), [("xlsx", "csv"), ("csv", "xlsx")])
def test_the_state_survives_sorting_and_the_loss_of_any_row(
    result, tmp_path, monkeypatch, form, saved_as, most_cells
):
    monkeypatch.setattr(long_notes, "_MOST_STATE_CELLS", most_cells)
    aps.write(result, path := tmp_path / f"plan.{form}")
    headings, *rows = rows_of(path)
    holding = sum(bool(row[headings.index("plan_state")]) for row in rows)
    assert holding == 2 if most_cells > 8 else holding > 2
    for gone in rows:
        left = sorted((row for row in rows if row is not gone), key=lambda row: row[0])[::-1]
        plan = aps.read_plan(save([headings, *left], tmp_path / f"edited.{saved_as}"))
        assert state_of(plan) == state_of(result.plan)


def test_the_further_columns_are_hidden_and_sort_with_their_rows(result, tmp_path):
    aps.write(result, path := tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(path)["operations"]
    spans = (range(c.min, c.max + 1) for c in sheet.column_dimensions.values() if c.hidden)
    noted = {cell.column for cell in sheet[1] if cell.value.startswith(("as_planned", "plan_st"))}
    assert len(noted) > 2
    assert noted <= {column for span in spans for column in span}
    assert sheet.auto_filter.ref == sheet.dimensions


@pytest.mark.parametrize("column", ["as_planned_2", "plan_state_2"])
@pytest.mark.parametrize("damage", [lambda text: "", lambda text: text[:-40], str.lower])
def test_a_damaged_piece_is_an_error_at_its_note(result, tmp_path, column, damage):
    aps.write(result, path := tmp_path / "plan.csv")
    headings, *rows = rows_of(path)
    for row in rows:
        row[headings.index(column)] = damage(row[headings.index(column)])
    with pytest.raises(aps.InputError, match=rf"\({column.removesuffix('_2')}\): is damaged"):
        aps.read_plan(save([headings, *rows], path))


def test_a_plan_that_has_lost_both_copies_opens_with_a_warning(result, tmp_path):
    aps.write(result, path := tmp_path / "plan.csv")
    headings, *rows = rows_of(path)
    with pytest.warns(aps.InputWarning, match="are gone"):
        assert len(aps.read_plan(save([headings, *rows[1:-1]], path)).operations) == 4


@pytest.mark.parametrize("letter", ["\U0001f529", "\u200b", "e\u0301"])
def test_a_note_is_measured_as_its_cell_will_hold_it(tmp_path, letter):
    """These letters count twice in a workbook, or are written as escapes."""
    result = stocked(1, 1)
    stores = attrs.evolve(result.plan.carried.stores, reserved=(letter * (20_000 // len(letter)),))
    plan = attrs.evolve(result.plan, carried=result.plan.carried._replace(stores=stores))
    aps.write(attrs.evolve(result, plan=plan), path := tmp_path / "plan.xlsx")
    assert max(len(str(cell).encode("utf-16-le")) for cell in rows_of(path)[1]) <= 2 * CELL
    assert state_of(aps.read_plan(path)) == state_of(plan)


def test_the_overlong_field_that_earlier_releases_wrote_still_opens(tmp_path):
    state = {"supplies": [[f"stocked part {number}", 5] for number in range(7500)]}
    limit, path = csv.field_size_limit(), tmp_path / "plan.csv"
    assert len(json.dumps(state)) > limit
    with path.open("w", newline="") as file:
        headings = ["order", "item", "step", "machine", "start", "end", "as_planned", "plan_state"]
        csv.writer(file).writerows([headings, ["O", "A", "", "M", 0, 1, "", json.dumps(state)]])
    assert json.loads(compact(state_of(aps.read_plan(path))))["supplies"] == state["supplies"]
    assert csv.field_size_limit() == limit
