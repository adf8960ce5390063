"""Everyday tables that are easy to misread. Each folder of `awkward-tables` is one case."""

import csv
import json
import re
import tomllib
from pathlib import Path

import pytest

import aps
from tests.formats.tables.support import heard
from tests.support import one_machine

CASES = Path(__file__).parent / "awkward-tables"
with (CASES / "expected.csv").open() as file:
    MAKESPANS = {row["folder"]: row["right_makespan"] for row in csv.DictReader(file)}
REFUSED = {
    "bought-parts": "2 parts: 'bolt', 'washer'.*\"parts with no routing\" to on hand",
    "day-and-month": "'15/03' lacks its year",
}
WARNED = {
    "no-step-column": "read as alternatives.*add a column 'sequence'",
    "available-hours": r"\(available hours\): this column is not used, and could change the plan",
    "shifts-unused": "no machine uses the calendar 'days'",
    "spare-family": "^the changeovers name families that no item has: 'gear'$",
}


@pytest.mark.parametrize("name", [name for name, makespan in MAKESPANS.items() if makespan])
def test_the_makespan_is_right(name):
    result = aps.solve(heard(CASES / name)[0])
    assert result.makespan == float(MAKESPANS[name])
    if name.endswith("-date"):
        assert result.orders[0].tardy_days == 2


@pytest.mark.parametrize("name", REFUSED)
def test_one_error_says_what_to_write(name):
    with pytest.raises(aps.InputError, match=REFUSED[name]) as caught:
        heard(CASES / name)
    assert len(caught.value.errors) == 1


@pytest.mark.parametrize("name", WARNED)
def test_a_warning_says_what_was_taken(name):
    assert re.search(WARNED[name], heard(CASES / name)[1])


@pytest.mark.parametrize("name", MAKESPANS)
def test_the_draft_mapping_reads_the_same(name):
    inspection = aps.inspect(CASES / name)
    again = aps.inspect(CASES / name, mapping=tomllib.loads(inspection.mapping))
    assert (again.problem, again.errors) == (inspection.problem, inspection.errors)
    assert len(again.warnings) <= len(inspection.warnings)


def test_a_machines_starting_family_needs_no_item():
    changeovers = {"clean": {"A": 1}, "gear": {"A": 2}}
    machine = aps.Machine("M", family="clean", changeovers=changeovers)
    result = aps.solve(one_machine((1, None), machine=machine))
    assert result.makespan == 2
    assert result.warnings == ("the changeovers name families that no item has: 'gear'",)


def test_json_may_name_spare_families_but_not_misspell_one(tmp_path):
    aps.write(heard(CASES / "spare-family")[0], path := tmp_path / "p.json")
    problem, said = heard(path)
    assert re.search(WARNED["spare-family"], said)
    result = aps.solve(problem)
    assert (result.makespan, result.warnings) == (8, (said,))
    data = json.loads(path.read_text())
    data["machines"][0]["changeovers"] = {f"f{n}": {"Shaft": 1} for n in range(56)}
    path.write_text(json.dumps(data))
    with pytest.raises(aps.InputError, match=r"'Shaft'; did you mean 'shaft'\? .likewise in 55"):
        aps.read(path)
