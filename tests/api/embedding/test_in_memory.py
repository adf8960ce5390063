"""Problems and plans go in and out without a file, and errors say where they are as data."""

import contextlib
import copy
import gzip
import io
import json
import pickle
import sqlite3
from datetime import date
from decimal import Decimal
from fractions import Fraction

import attrs
import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from tests.support import CASES, EXPECTED, ROOT, case, fault
from verification.strategies import fine_problems, plant_problems, state_problems

SHOP = aps.example("shop")
VALIDATOR = jsonschema.Draft202012Validator(aps.schema())
SMALL = {
    "machines": [{"name": "M"}],
    "items": [{"name": "A", "hours": {"M": "1/137"}}],
    "orders": [{"name": "O", "item": "A", "quantity": 3, "due": 1}],
    "costs": {"tardy_per_day": 1},
}
TABLES = {
    "orders": [
        {"order": "O", "item": "A", "qty": 3, "due": 1},
        {"order": "P", "item": "A", "qty": 1},
    ],
    "routings": [{"item": "A", "machine": "M", "minutes": 30}],
    "settings": {"tardy per day": 1},
}


def through_json(subject):
    return json.loads(json.dumps(aps.to_dict(subject), allow_nan=False))


def errors_of(function, *arguments):
    with pytest.raises(aps.InputError) as caught:
        function(*arguments)
    return caught.value.errors


@given(st.one_of(fine_problems(), plant_problems(), state_problems()))
def test_problems_and_plans_come_back_equal(problem):
    VALIDATOR.validate(data := through_json(problem))
    assert aps.from_dict(data) == problem
    try:
        result = aps.solve(problem, 0)
    except aps.InputError as error:
        assert error.kind != "invalid"  # noqa: PT017
        return
    for subject in (result, result.plan):
        plan = aps.plan_from_dict(through_json(subject))
        assert plan == result.plan
        assert aps.check(problem, plan) == aps.Check((), result.cost)


def test_a_replan_from_a_dict_equals_one_from_the_result():
    problem, previous = fault("promise-forgotten")
    first = aps.replan(problem, previous, 1)
    assert aps.replan(problem, aps.plan_from_dict(through_json(first)), 2) == aps.replan(
        problem, first, 2
    )


def test_times_are_numbers_unless_only_a_fraction_is_exact():
    long = Fraction(10**9 + 7, 10**9 + 9)
    plan = aps.Plan([aps.Operation("O", "A", "M", long, long + 1)])
    assert aps.plan_from_dict(through_json(plan)) == plan
    (row,) = aps.to_dict(aps.solve(aps.from_dict(SMALL)))["operations"]
    assert (row["start"], row["end"]) == (0, 3 / 137)


def test_the_dict_is_left_unchanged_and_may_have_python_values():
    order = {"name": "O", "item": "A", "quantity": Decimal("2.5"), "due": date(2027, 3, 2)}
    data = {**SMALL, "format": 1, "start": date(2027, 3, 1), "orders": (order,)}
    before = copy.deepcopy(data)
    assert aps.from_dict(data).orders == (aps.Order("O", "A", 2.5, "2027-03-02"),)
    assert aps.read(data) == aps.from_dict(data)
    assert data == before


def test_every_error_has_its_path_and_survives_pickling():
    data = {**SMALL, "orders": [{"name": "O", "item": "B", "quantity": -1, "deu": 1}]}
    with pytest.raises(aps.InputError) as caught:
        aps.from_dict(data)
    errors = pickle.loads(pickle.dumps(caught.value)).errors
    assert [e.path for e in errors] == [("orders", 0, key) for key in ("deu", "item", "quantity")]
    assert errors[2].cause == "must not be negative, but is -1"
    assert json.dumps([[error.path, error] for error in errors])


def test_errors_in_tables_and_plans_have_paths_too(tmp_path):
    orders = [*TABLES["orders"], {"order": "Q", "item": "A", "qty": "many"}]
    assert errors_of(aps.read, {**TABLES, "orders": orders})[0].path == ("orders", 2, "qty")
    text = io.StringIO("order,item,qty\nO,A,1\nP,B,1\n")
    assert errors_of(aps.read, {**TABLES, "orders": text})[0].path == ("orders", 3, "item")
    row = {"order": "O", "item": "A", "machine": "M", "start": 0}
    plan = {"operations": [row, {**row, "start": "2027-03-01T08:00"}]}
    assert errors_of(aps.plan_from_dict, plan)[0].path == ("operations", 1, "start")


@pytest.mark.parametrize("function", [aps.from_dict, aps.plan_from_dict, aps.to_dict])
@pytest.mark.parametrize("wrong", [None, "{}", [1], {1: 2}, {"format": 7}, {"operations": [[]]}])
def test_anything_else_is_an_input_error(function, wrong):
    assert errors_of(function, wrong)


def test_a_dict_that_contains_itself_is_refused():
    data = {}
    data["orders"] = [data]
    assert "contains itself" in errors_of(aps.from_dict, data)[0]


def test_the_schema_describes_every_field_of_every_record():
    jsonschema.Draft202012Validator.check_schema(schema := json.loads(json.dumps(aps.schema())))
    records = {name: d for name, d in schema["$defs"].items() if "properties" in d}
    assert len(records) == 10
    for name, definition in {**records, "Problem": schema}.items():
        assert set(definition["properties"]) - {"format"} == set(
            attrs.fields_dict(getattr(aps, name))
        )
        assert all(field["description"] for field in definition["properties"].values())


@pytest.mark.parametrize(
    "path",
    [*(CASES / f"{name}.json" for name in EXPECTED), *ROOT.glob("aps/*.json")],
    ids=lambda p: p.stem,
)
def test_the_schema_accepts_files_as_people_write_them(path):
    VALIDATOR.validate(json.loads(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "change",
    [
        {"machines": "lathe"},
        {"machines": [{}]},
        {"machines": [{"name": "M", "redy": 1}]},
        {"machines": [{"name": "M", "down": [[1, 2, 3]]}]},
        {"items": [{"name": "A", "hours": {"M": "2 days"}}]},
        {"items": [{"name": "A", "hours": {"M": 1}, "pauses": "no"}]},
        {"orders": [{"name": "O", "item": "A", "quantity": "many"}]},
        {"orders": [{"name": "O", "item": "A", "quantity": -1}]},
        {"start": "Monday"},
        {"start": "2027-03-01", "calendars": {"days": {"days": {"mon": ["8 to 5"]}}}},
    ],
)
def test_the_schema_and_the_reader_refuse_the_same_forms(change):
    assert not VALIDATOR.is_valid({**SMALL, **change})
    assert errors_of(aps.from_dict, {**SMALL, **change})


@pytest.mark.parametrize("form", ["json", "xlsx"])
def test_a_problem_goes_through_a_nameless_file_object(form):
    aps.write(SHOP, buffer := io.BytesIO(), form)
    assert "seek(0)" in errors_of(aps.read, buffer)[0]
    buffer.seek(0)
    assert aps.read(buffer) == SHOP


@pytest.mark.parametrize(
    ("form", "kind"),
    [("json", io.StringIO), ("csv", io.StringIO), ("csv", io.BytesIO), ("xlsx", io.BytesIO)],
)
def test_a_plan_goes_through_a_nameless_file_object(form, kind):
    result = aps.solve(SHOP, 0)
    aps.write(result, buffer := kind(), form)
    assert aps.read_plan(kind(buffer.getvalue())) == result.plan


def test_open_files_read_like_their_paths(tmp_path):
    aps.write(problem := case("shop-calendar"), tmp_path / "tables")
    files = {path.stem: io.BytesIO(path.read_bytes()) for path in (tmp_path / "tables").iterdir()}
    assert aps.read(files) == problem
    with (CASES / "shop-calendar.json").open(encoding="utf-8") as file:
        assert aps.read(file) == problem
    assert "closed file" in errors_of(aps.read, file)[0]
    assert "table" not in errors_of(aps.read, io.StringIO("// mine\n" + json.dumps(SMALL)))[0]
    assert len(aps.read(io.StringIO("2 2\n0 3 1 2\n1 4 0 1\n")).orders) == 2


def test_a_stream_that_never_ends_is_refused():
    class Endless:
        def read(self, size):
            return bytes(size)

    assert "too large" in errors_of(aps.read, Endless())[0]


def test_lists_of_dicts_read_like_data_frames():
    import pandas as pd

    frames = {name: pd.DataFrame(rows) for name, rows in TABLES.items() if name != "settings"}
    assert aps.read(TABLES) == aps.read({**TABLES, **frames})
    assert errors_of(aps.read, {**TABLES, "orders": [1]})[0].path == ("orders", 0)


@pytest.mark.parametrize("function", [aps.read, aps.read_plan, lambda text: aps.write(SHOP, text)])
@pytest.mark.parametrize(
    "text", [json.dumps(SMALL), json.dumps(aps.to_dict(SHOP)), "x" * 300, b"{}"]
)
def test_content_in_place_of_a_path_is_an_input_error(function, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (error,) = errors_of(function, text)
    assert len(error) < 200
    assert not list(tmp_path.iterdir())


def test_rows_may_come_from_a_database():
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        rows = database.execute("select 'O' as 'order', 'A' as item, 3 as qty, 1 as due")
        assert aps.read({**TABLES, "orders": rows}).orders == (aps.Order("O", "A", 3, 1),)
    assert aps.read({**TABLES, "orders": []}).orders == ()


def test_a_compressed_upload_is_read_unless_it_is_cut_short():
    result = aps.solve(SHOP, 0)
    aps.write(result, buffer := io.BytesIO(), "csv")
    packed = gzip.compress(buffer.getvalue())
    assert aps.read_plan(gzip.GzipFile("plan.csv.gz", fileobj=io.BytesIO(packed))) == result.plan
    assert errors_of(aps.read_plan, gzip.GzipFile(fileobj=io.BytesIO(packed[:-99])))
