"""Cells that a reader easily gets wrong, in each kind of workbook and in DataFrames."""

import re
import zipfile
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import aps
from tests.formats.tables.support import DATED, heard, routing
from tests.support import one_machine


class Clock(NamedTuple):
    """A cell that is formatted as a time."""

    hours: float


def xlsx(path, tables, is_1904):
    with xlsxwriter.Workbook(path, {"date_1904": is_1904}) as book:
        clock = book.add_format({"num_format": "h:mm"})
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for row, column, cell in cells_of(rows):
                if isinstance(cell, Clock):
                    sheet.write(row, column, cell.hours / 24, clock)
                elif cell == "#REF!":
                    sheet.write_formula(row, column, "=#REF!", None, cell)
                else:
                    sheet.write(row, column, cell)


def xls(path, tables, is_1904):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for row, column, cell in cells_of(rows):
            if isinstance(cell, Clock):
                sheet.write(row, column, cell.hours / 24, xlwt.easyxf(num_format_str="h:mm"))
            elif cell == "#REF!":
                sheet.row(row).set_cell_error(column, cell)
            else:
                sheet.write(row, column, cell)
    book.save(str(path))


def ods(path, tables, is_1904, repeats=1):
    def element(cell):
        if isinstance(cell, Clock):
            value = f"{'-' * (cell.hours < 0)}PT{round(abs(cell.hours) * 60)}M"
            return f'<t:table-cell o:value-type="time" o:time-value="{value}"/>'
        if isinstance(cell, str):
            kind = 'c:value-type="error"' * (cell == "#REF!")
            return f'<t:table-cell o:value-type="string" {kind}><x:p>{cell}</x:p></t:table-cell>'
        return f'<t:table-cell o:value-type="float" o:value="{cell}"/>'

    row = f'<t:table-row t:number-rows-repeated="{repeats}">{{}}</t:table-row>'
    empty = '<t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row>'
    sheets = "".join(
        f'<t:table t:name="{name}">'
        + "".join(row.format("".join(map(element, cells))) for cells in rows)
        + f"{empty}</t:table>"
        for name, rows in tables.items()
    )
    names = {"t": "table", "o": "office", "x": "text"}
    spaces = [
        f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in names.items()
    ]
    spaces.append('xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"')
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<o:body {' '.join(spaces)}>{sheets}</o:body>")


def cells_of(rows):
    return [(r, c, cell) for r, cells in enumerate(rows) for c, cell in enumerate(cells)]


def tables_with(hours=0.5, heading="hours", setup=0, closes="14:00"):
    return {
        "orders": [["order", "item", "quantity", "due"], ["A", "shaft", 10, "2027-03-05"]],
        "routings": [["item", "machine", heading, "setup hours"], ["shaft", "lathe", hours, setup]],
        "shifts": [["day", "from", "to"], ["mon", "06:00", closes]],
        "settings": [line.split(",") for line in DATED.splitlines()],
    }


@pytest.fixture(params=[(xlsx, False), (xlsx, True), (xls, False), (xls, True), (ods, False)])
def book(request, tmp_path):
    write, is_1904 = request.param

    def made(**cells):
        write(path := tmp_path / f"plant.{write.__name__}", tables_with(**cells), is_1904)
        return path

    return made


@pytest.mark.parametrize("hours", [1.5, 24, 36, 1680])
def test_a_time_cell_is_a_duration_however_long(book, hours):
    assert routing(heard(book(hours=Clock(hours)))[0], "shaft") == {"lathe": hours}


def test_a_shift_may_end_at_24(book):
    assert aps.read(book(closes=Clock(24))).calendars["plant"].days == {"mon": ("06:00-24:00",)}


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"hours": Clock(-1)}, "must not be negative"),
        ({"hours": "-1:00"}, "must not be negative"),
        ({"hours": Clock(1.5), "heading": "cycle time (min)"}, "may be hours or minutes"),
        ({"setup": "#REF!"}, "column D .* holds the error #REF!"),
    ],
)
def test_what_would_be_misread_is_refused(book, cells, cause):
    with pytest.raises(aps.InputError, match=cause):
        aps.read(book(**cells))


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, change(data) if name.endswith(".xml") else data)
    return path


def test_an_error_is_found_in_indented_xml(tmp_path):
    xlsx(path := tmp_path / "p.xlsx", tables_with(setup="#REF!"), False)
    with pytest.raises(aps.InputError, match="holds the error #REF!"):
        aps.read(rewritten(path, lambda xml: re.sub(rb">(<(c|f|v|/c)\b)", rb">\n   \1", xml)))


def test_a_formula_stored_as_0_counts_only_once_it_was_calculated(tmp_path):
    xlsx(path := tmp_path / "p.xlsx", tables_with(setup="=1-1"), False)
    with pytest.raises(aps.InputError, match="never calculated"):
        aps.read(path)
    calculated = rewritten(path, lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert aps.read(calculated).items[0].setup == {"lathe": 0}


def test_repeats_past_the_limit_are_refused(tmp_path):
    ods(path := tmp_path / "p.ods", tables_with(), False, repeats=10**9)
    with pytest.raises(aps.InputError, match="limit is 20,000,000 cells"):
        aps.read(path)


def test_a_folder_may_have_a_workbook_for_each_table(plant):
    folder = plant(routings=None)
    xls(folder / "Routings.xls", {"Sheet1": tables_with()["routings"]}, False)
    (folder / "plan.xlsx").write_text("not read")
    assert routing(aps.read(folder), "shaft") == {"lathe": 0.5}


def test_24_after_a_date_is_the_end_of_that_day(read):
    problem, _ = read(orders="order,item,quantity,due\nA,shaft,1,2027-03-05 24:00", settings=DATED)
    assert problem.orders[0].due == datetime(2027, 3, 6)


@pytest.mark.parametrize("text", ["15/03", "3/15", "13/3", "15 Mar", "Mar-15", "15.03."])
def test_a_date_needs_its_year(read, text):
    with pytest.raises(aps.InputError, match="lacks its year"):
        read(orders=f"order,item,quantity,due\nA,shaft,1,{text}", settings=DATED)


def test_a_due_day_and_month_is_no_fraction_anywhere(cli):
    with pytest.raises(aps.InputError, match="'15/03' lacks its year"):
        one_machine((1, "15/03"))
    problem = one_machine((1, Fraction(13, 3)), costs=aps.Costs(tardy_per_day=1))
    for name in ("p.json", "csv"):
        aps.write(problem, name)
        assert aps.read(name) == problem
    arguments = "promise", "p.json", "plan.json", "--item", "A", "--quantity", 1, "--due"
    for text in ("15/03", "13/3"):
        code, _, errors = cli(*arguments, text)
        assert (code, "lacks its year" in errors) == (2, True)


def frames(**changed):
    return {
        "orders": pd.DataFrame({"order": ["A"], "item": ["shaft"], "qty": [80], "due": [1]}),
        "routings": pd.DataFrame({"item": ["shaft"], "machine": ["lathe"], "hours": [0.1]}),
        "settings": {"tardy per day": 1},
    } | changed


@pytest.mark.parametrize("kind", ["float32", "Float32", np.float16])
def test_a_narrow_float_means_what_it_shows(kind):
    narrow = frames()["routings"].astype({"hours": kind})
    assert aps.read(frames(routings=narrow)) == aps.read(frames())


@pytest.mark.parametrize("drop", [True, False])
def test_an_index_may_be_a_column_or_repeat_one(drop):
    indexed = frames()["orders"].set_index(["order", "item"], drop=drop)
    assert aps.read(frames(orders=indexed)) == aps.read(frames())


def test_a_frame_may_be_a_changeover_matrix():
    names = ["shaft", "pump"]
    matrix = pd.DataFrame([[0, 1], [2, 0]], index=names, columns=names)
    problem, _ = heard(frames(changeovers=matrix))
    assert problem.machines[0].changeovers["pump"] == {"shaft": 2, "pump": 0}


def test_a_compact_date_may_be_a_number_in_a_frame():
    orders = frames()["orders"].assign(due=20270305)
    settings = {"tardy per day": 1, "start": "2027-03-01"}
    assert aps.read(frames(orders=orders, settings=settings)).orders[0].due == date(2027, 3, 5)
