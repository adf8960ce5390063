"""The mapping that `inspect` drafts reads the same problem as no mapping does."""

import tomllib

import openpyxl
import pytest

import aps
from aps._formats.tables import schema
from aps._formats.tables.mapping import mapping_from
from tests.api.real_plants.shops import real_shop
from tests.formats.tables.support import PLAIN, write


def assert_the_draft_changes_nothing(source):
    inspection = aps.inspect(source)
    again = aps.inspect(source, mapping=tomllib.loads(inspection.mapping))
    assert (inspection.errors, again.errors) == ((), ())
    assert again.problem == inspection.problem


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path)


def test_the_bundled_shop_is_solved_with_its_own_draft(cli):
    cli("example", "--shop", "s.xlsx")
    cli("inspect", "s.xlsx", "--draft", "d.toml")
    assert cli("solve", "s.xlsx", "--map", "d.toml", "--time-limit", 0)[0] == 0
    assert aps.read("s.xlsx", mapping="d.toml") == aps.read("s.xlsx")


@pytest.mark.parametrize("name", ["plant.xlsx", "folder"])
@pytest.mark.parametrize("problem", [aps.example(), real_shop(60, 1)], ids=["pumps", "crews"])
def test_the_tables_that_aps_writes(tmp_path, problem, name):
    aps.write(problem, tmp_path / name)
    assert_the_draft_changes_nothing(tmp_path / name)


def test_a_folder_with_a_copy_of_a_table_as_a_workbook(tmp_path):
    workbook(write(tmp_path, PLAIN) / "orders.xlsx", Sheet1="order,item,quantity\nold,shaft,1")
    assert_the_draft_changes_nothing(tmp_path)


def test_a_folder_of_workbooks_whose_sheets_have_the_same_names(tmp_path):
    for name in ("orders", "routings"):
        workbook(tmp_path / f"{name}.xlsx", Data=PLAIN[name], About="Exported on Monday")
    workbook(tmp_path / "settings.xlsx", Data=PLAIN["settings"])
    assert_the_draft_changes_nothing(tmp_path)


def test_every_table_can_be_named_in_a_mapping():
    tables = [table for table in schema.TABLES if table is not schema.SETTINGS]
    data = {table.key: {table.columns[0].name: "A"} for table in tables}
    assert list(mapping_from(data).sections) == tables


@pytest.mark.parametrize(
    ("data", "table"),
    [
        ({"resources": {"sheet": "Work"}}, schema.MACHINES),
        ({"resources": {"machine": "Name"}, "needs": {}}, schema.MACHINES),
        ({"resources": {"sheet": "Crews"}, "needs": {}}, schema.RESOURCES),
        ({"resources": [{"rows": [{"resource": "fitter", "count": 2}]}]}, schema.RESOURCES),
    ],
)
def test_resources_are_machines_unless_the_mapping_shows_otherwise(data, table):
    assert next(iter(mapping_from(data).sections)) is table
