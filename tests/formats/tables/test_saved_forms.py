"""Workbooks, CSV folders and DataFrames, as people really save them."""

import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import attrs
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from tests.support import EXPECTED, case, one_machine
from verification.strategies import shop_problems

TABLES = {
    "orders": "order,item,quantity,due\nO1,007,1200,2027-03-13\nO2,1001,2.5,2027-04-03\n",
    "routings": "item,machine,hours per unit\n007,Fräse,0.25\n1001,Fräse,1.5\n",
    "settings": "setting,value\ntardy per day,250\nstart,2027-03-01 08:00\n",
}
CLEAN = aps.Problem(
    [aps.Machine("Fräse")],
    [aps.Item("007", {"Fräse": 0.25}), aps.Item("1001", {"Fräse": 1.5})],
    [aps.Order("O1", "007", 1200, "2027-03-13"), aps.Order("O2", "1001", 2.5, "2027-04-03")],
    aps.Costs(tardy_per_day=250),
    start="2027-03-01T08:00",
)


def quietly(source):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aps.InputWarning)
        return aps.read(source)


@pytest.fixture
def folder(tmp_path):
    def write(*replacements, encoding="utf-8", **tables):
        for name, text in {**TABLES, **tables}.items():
            for old, new in replacements:
                name, text = name.replace(old, new) if old == name else name, text.replace(old, new)
            (tmp_path / f"{name}.csv").write_bytes(text.encode(encoding))
        return tmp_path

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(sheet, **cells):
        aps.write(CLEAN, tmp_path / "p.xlsx")
        book = openpyxl.load_workbook(tmp_path / "p.xlsx")
        for cell, value in cells.items():
            book[sheet][cell].number_format = "General"
            book[sheet][cell] = value
        book.save(tmp_path / "p.xlsx")
        return tmp_path / "p.xlsx"

    return write


def round_trips(problem, folder):
    """Check that every form reads back as the problem, with no warning that its JSON lacks."""
    inspections = []
    for name in ("p.json", "p.xlsx", "csv"):
        aps.write(problem, folder / name)
        inspections.append(aps.inspect(folder / name))
        assert inspections[-1].problem == problem
        assert inspections[-1].warnings == inspections[0].warnings
        assert all(use.read_as for use in inspections[-1].columns)


@pytest.mark.parametrize("name", EXPECTED)
def test_every_case_survives_every_form(name, tmp_path):
    round_trips(case(name), tmp_path)


@given(shop_problems(12))
def test_any_problem_survives_every_form(tmp_path_factory, problem):
    round_trips(problem, tmp_path_factory.mktemp("forms"))


NASTY = [
    "=1+1",
    "'=x",
    "-5",
    "@a",
    " padded ",
    "a;=b",
    'q"uote',
    "new\nline",
    "007",
    "7",
    "TRUE",
    "Total",
    "machine",
    "# x",
    "_x0041_",
    '="7"',
    "e\u0301",
]


@given(
    st.lists(
        st.one_of(st.sampled_from(NASTY), st.text(min_size=1, max_size=6).filter(str.strip)),
        min_size=1,
        max_size=5,
        unique=True,
    )
)
def test_any_name_survives_every_form(tmp_path_factory, names):
    items = [aps.Item(name, {name: 1}) for name in names]
    problem = aps.Problem(
        map(aps.Machine, names), items, [aps.Order(n, n, 1) for n in names], aps.Costs(1)
    )
    round_trips(problem, tmp_path_factory.mktemp("names"))


def test_awkward_numbers_and_midnights_survive_every_form(tmp_path):
    orders = [
        (1.125, datetime(2027, 3, 8)),
        (Fraction(1, 7919 * 7907), 46_000),
        (3.141592653589793, date(2027, 3, 8)),
        (1e-7, 0),
    ]
    round_trips(one_machine(*orders, start="2027-03-01"), tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(folder, encoding):
    assert quietly(folder(encoding=encoding)) == CLEAN


def test_a_cyrillic_code_page_is_recognised(folder):
    path = folder(("Fräse", "Токарный станок"), encoding="cp1251")
    assert quietly(path).machines[0].name == "Токарный станок"


@pytest.mark.parametrize(
    "replacements",
    [
        [(",", ";"), (".", ",")],
        [(",", ";"), (".", ","), ("1200", "1.200")],
        [(",", "\t"), ("\n", "\r\n")],
        [("1200", '"1,200"')],
        [
            ("quantity", " QTY "),
            ("due", "Due Date"),
            ("machine", "Work-Centre"),
            ("orders", "Sales Orders"),
        ],
        [("order,", "Open orders\nweek 9,,\n\norder,"), ("O2", ",,,\nO2")],
        [("2027-03-13", "13/03/2027"), ("2027-04-03", "03/04/2027")],
        [("2027-03-13", "3/13/27"), ("2027-04-03", "4/3/27")],
        [("2027-03-13", "13 March 2027"), ("2027-04-03", '"Apr 3, 2027"')],
        [("2027-03-13", "2027-03-13 00:00:00"), ("2027-04-03", "46480")],
        [("hours per unit", "Run time (min)"), ("0.25", "15"), ("1.5", "90")],
        [("0.25", "0:15"), ("1.5", "90 min"), ("250", "$250.00")],
        [(",due", ",due,release"), ("03-13", "03-13,-"), ("0.25", "\uff10\uff0e\uff12\uff15")],
        [("O1,007", "O1,7"), ("O2,1001", "O2,1001.0")],
        [("2027-04-03\n", "2027-04-03\nTotal,,1202.5,\n")],
    ],
    ids=str,
)
def test_ordinary_variants_read_like_the_clean_files(folder, replacements):
    assert quietly(folder(*replacements)) == CLEAN


def test_an_extra_column_gets_a_warning(folder):
    with pytest.warns(aps.InputWarning, match=r"column E \(customer\): this column is not used"):
        assert aps.read(folder((",due", ",due,customer"))) == CLEAN


@pytest.mark.parametrize(
    ("replacements", "setting", "expected"),
    [
        ([("2027-03-13", "03/04/2027")], "date order,day first", {"due": date(2027, 4, 3)}),
        ([("2027-03-13", "03/04/2027")], "date order,month first", {"due": date(2027, 3, 4)}),
        ([("1200", '"1,250"'), ("2.5", "2")], "decimal mark,comma", {"quantity": 1.25}),
        ([("1200", '"1,250"'), ("2.5", "2")], "decimal mark,point", {"quantity": 1250}),
    ],
)
def test_what_is_ambiguous_is_refused_until_a_setting_settles_it(
    folder, replacements, setting, expected
):
    with pytest.raises(aps.InputError, match=r"orders.csv, row 2, column .* is ambiguous"):
        aps.read(folder(*replacements))
    order = aps.read(folder(*replacements, settings=TABLES["settings"] + setting)).orders[0]
    assert {name: getattr(order, name) for name in expected} == expected


def test_errors_give_sheet_row_and_column_all_at_once(workbook):
    with pytest.raises(aps.InputError) as caught:
        aps.read(workbook("orders", B2="O07", C2="lots", C3=-4, D3="#REF!", E3="=A1"))
    assert sorted(error.split(":")[0] for error in caught.value.errors) == [
        f"sheet 'orders', row {place}"
        for place in (
            "2, column B (item)",
            "2, column C (quantity)",
            "3, column C (quantity)",
            "3, column D (due)",
            "3, column E (release)",
        )
    ]


@pytest.mark.parametrize(
    ("replacement", "cause"),
    [
        (("quantity", "quantiy"), "lack 'quantity' .is it 'quantiy'"),
        ((",due", ",due dte"), "did you mean 'due'"),
        (("hours per unit", "hours (per box)"), "lack 'hours per unit'"),
        (("0.25", "0,25"), "more cells than there are headings"),
        (("1001,Fräse", "1001,FRÄSE"), "'FRÄSE' is almost 'Fräse'"),
        (("tardy per day", "tardy per dya"), "did you mean 'tardy per day'"),
        (("1001,Fräse,1.5\n", '1001,"Frä'), "cut short"),
    ],
)
def test_what_would_be_misread_is_refused(folder, replacement, cause):
    with pytest.raises(aps.InputError, match=cause):
        quietly(folder(replacement))


def test_time_cells_and_codes_stored_as_numbers(workbook):
    assert (
        quietly(workbook("routings", A2=7, A3=1001, E2=time(0, 15), E3=timedelta(minutes=90)))
        == CLEAN
    )


def test_steps_follow_their_sequence_however_the_rows_are_sorted(tmp_path):
    aps.write(case("shop-routing"), tmp_path)
    heading, *rows = (tmp_path / "routings.csv").read_text().splitlines()
    (tmp_path / "routings.csv").write_text("\n".join([heading, *rows[::-1]]))
    assert aps.read(tmp_path) == case("shop-routing")


def test_oversized_and_corrupt_workbooks_are_refused(workbook):
    path = workbook("orders", XFD1048576="stray")
    with pytest.raises(aps.InputError, match="too large: sheet 'orders' reaches column XFD"):
        aps.read(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(aps.InputError, match="corrupt"):
        aps.read(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(201 << 20))
    with pytest.raises(aps.InputError, match="200 MB unpacked"):
        aps.read(path)


@pytest.mark.parametrize("name", ["shop-calendar", "shop-routing", "fractional"])
def test_data_frames(tmp_path, name):
    aps.write(case(name), tmp_path / "p.xlsx")
    frames = pd.read_excel(tmp_path / "p.xlsx", sheet_name=None, engine="openpyxl")
    assert aps.read(frames) == case(name)
    settings = {"makespan_per_hour": 2, "start": case(name).start}
    assert aps.read({**frames, "settings": settings}).costs == attrs.evolve(
        aps.Costs(), makespan_per_hour=2
    )
