"""An item's and a problem's `shared_days`, in every form of a problem."""

from fractions import Fraction

import attrs
import pandas as pd
import pytest

import aps
from tests.formats.tables.support import PLAIN, SETTINGS, heard, write
from tests.support import MAKESPAN


def items(heading, *cells):
    names = ["shaft", "bar"]
    rows = (
        f"{name},{'' if name == 'shaft' else 2},{cell}\n"
        for name, cell in zip(names, cells, strict=True)
    )
    return f"item,lead hours,{heading}\n" + "".join(rows)


def days(problem):
    return [item.shared_days for item in problem.items]


@pytest.mark.parametrize("of_problem", [None, 0, 2.5])
@pytest.mark.parametrize("form", ["p.json", "p.xlsx", "folder/", "dict"])
def test_round_trip(tmp_path, form, of_problem):
    stated = [None, 0, 14, 0.1, Fraction(1, 3), Fraction(15, 7), 40_000]
    parts = [aps.Item(f"I{n}", {"M": 1}, shared_days=value) for n, value in enumerate(stated)]
    records = [aps.Machine("M")], parts, [aps.Order("O", "I0", 1)]
    problem = aps.Problem(*records, MAKESPAN, shared_days=of_problem)
    if form == "dict":
        assert aps.from_dict(aps.to_dict(problem)) == problem
    else:
        aps.write(problem, path := f"{tmp_path}/{form}")
        assert heard(path) == (problem, "")


def test_the_schema_describes_both_fields():
    schema = aps.schema()
    for record in (schema, schema["$defs"]["Item"]):
        described = record["properties"]["shared_days"]
        assert {"$ref": "#/$defs/number"} in described["anyOf"]
        assert "default" in described["description"]


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        *[("0", 0), ("0D", 0), ("", None), ("-", None), ("n/a", None), ("10", 10), ("1.5", 1.5)],
        *[("10 days", 10), ("10D", 10), ("2 weeks", 14), ("2W", 14), ("1M", 30), ("2 months", 60)],
        ("36 h", 1.5),
    ],
)
def test_cells(read, cell, meant):
    problem, said = read(
        items=items("shared days", cell, 3), settings=SETTINGS + "start,2027-03-01\n"
    )
    assert (days(problem), said) == ([meant, 3], "")


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        *[("shared_days", 2), ("Lot Accumulation Period", 2), ("FIXED_DAYS_SUPPLY", 2)],
        *[("Lot accumulation period (days)", 2), ("Lot accumulation period (weeks)", 14)],
        *[("Accumulation period weeks", 14), ("Shared days (weeks)", 14), ("POQ days", 2)],
    ],
)
def test_headings_that_can_mean_nothing_else(read, heading, meant):
    problem, said = read(items=items(heading, 2, 0))
    assert (days(problem), said) == ([meant, 0], "")


@pytest.mark.parametrize("heading", ["Days of Supply", "DaysOfSupply", "Coverage period"])
def test_a_heading_that_may_describe_the_stock_is_read_only_through_a_mapping(read, heading):
    problem, said = read(items=items(heading, 14, 0))
    assert days(problem) == [None, None]
    assert f"({heading}): this column is not used, and could change the plan" in said
    for mapping, meant in (({"shared_days": heading}, 14), ({"ignore": [heading]}, None)):
        problem, said = read(items=items(heading, 14, 0), mapping={"items": mapping})
        assert (days(problem)[0], said) == (meant, "")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Fixed days supply (working days)", (5, 10)),
        ("Safety days supply", (5, 10)),
        ("Weeks of supply", (5, 10)),
        ("Lot accumulation period", ("CM", "CW")),
    ],
)
def test_other_figures_are_left_out_with_advice(read, heading, cells):
    problem, said = read(items=items(heading, *cells))
    assert days(problem) == [None, None]
    assert "it is the items' 'shared days'" in said


def test_a_mapping_gives_a_unit_or_a_value(read):
    table = items("Bucket,Per", "2,weeks", "3,days")
    for choice, meant in [
        ({"column": "Bucket", "unit": "weeks"}, [14, 21]),
        ({"column": "Bucket", "unit_column": "Per"}, [14, 3]),
        ({"value": 0}, [0, 0]),
    ]:
        assert days(read(items=table, mapping={"items": {"shared_days": choice}})[0]) == meant


@pytest.mark.parametrize(
    ("lines", "meant"),
    [
        ("shared days,0", 0),
        ("shared days,", None),
        ("Fixed days supply,2 weeks", 14),
        ("shared days (weeks),3", 21),
        ("shared days,30 h\nhours per day,10", 3),
    ],
)
def test_the_setting(read, lines, meant):
    problem, said = read(settings=f"{SETTINGS}{lines}\n")
    assert (problem.shared_days, said) == (meant, "")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("yes", "'yes' is not a number of days"),
        ("2 fortnights", "is not a number of days"),
        ("5 pcs/h", "is not a number of days"),
        ("2027-03-08", "is not a number of days"),
        ("5 working days", "working days are only for a lead time"),
        ("-1", "-1"),
    ],
)
def test_a_bad_value_names_its_cell(read, cell, cause):
    with pytest.raises(aps.InputError, match=rf"items.csv.*\(shared days\): .*{cause}"):
        read(items=items("shared days", cell, 3))
    with pytest.raises(aps.InputError, match=rf"settings.csv.*: .*{cause}"):
        read(settings=f"{SETTINGS}shared days,{cell}\n")


@pytest.mark.filterwarnings("ignore:.*this column is not used")
def test_data_frames(tmp_path):
    plain = aps.read(write(tmp_path, PLAIN))
    frames = {name: pd.read_csv(tmp_path / f"{name}.csv") for name in PLAIN}
    for cell, meant in [(0.0, 0), (float("nan"), None), (pd.Timedelta(hours=16), 2)]:
        frames["items"] = pd.DataFrame({"item": ["shaft"], "shared_days": [cell]})
        shaft = attrs.evolve(plain.items[0], shared_days=meant)
        assert aps.read(frames) == attrs.evolve(plain, items=[shaft])


def test_inspect_shows_the_unit_and_drafts_a_mapping_that_reads_alike(tmp_path):
    folder = write(tmp_path / "in", PLAIN | {"items": items("Fixed days supply", 14, 0)})
    inspection = aps.inspect(folder)
    assert ("shared days", "days") in [(use.read_as, use.unit) for use in inspection.columns]
    (tmp_path / "map.toml").write_text(inspection.mapping)
    assert heard(folder, mapping=tmp_path / "map.toml") == (inspection.problem, "")
