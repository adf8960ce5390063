"""A mapping, and `inspect`, which shows what was understood and drafts one."""

import re
import tomllib
from datetime import date, datetime, time
from pathlib import Path

import pytest

import aps
from tests.formats.tables.support import heard, routing, write

EXPORT = {
    "zlecenia_2027-03-01": """\
Raport,,,,,
Zlecenie,Indeks,Ilość,Na kiedy,Stan,Pilne
Z-1,W-7,20,05.03.2027,otwarte,tak
,W-7,5,08.03.2027,,nie
Z-2,W-7,9,05.03.2027,zamknięte,nie
,W-7,1,08.03.2027,,nie
""",
    "technologia": "Indeks,Krok,Gniazdo,Tj,Jm,Tpz\nW-7,20,tokarka,90,s,30\nW-7,10,piła,3,min,0\n",
    "klienci": "Klient,Limit\nAcme,5000\n",
}
MAPPING = """
ignore = ["klienci"]

[settings]
start = 2027-03-01T06:00:00
tardy_per_day = 100

[orders]
sheet = "zlecenia_*"
order = "Zlecenie"
item = "Indeks"
quantity = "Ilość"
due = "Na kiedy"
tardy_per_day = { column = "Pilne", values = { tak = 500, nie = 100 } }
early_per_day = { value = 5 }
only = { Stan = "otwarte" }

[routings]
sheet = "technologia.csv"
item = "A"
step = "Krok"
machine = "Gniazdo"
hours_per_unit = { column = "Tj", unit_column = "Jm" }
setup = { column = "Tpz", unit = "min" }

[machines]
rows = [{ machine = "tokarka", count = 2 }]

[shifts]
rows = [{ day = "mon-fri", from = 06:00:00, to = "14:00" }]
"""


@pytest.fixture
def export(tmp_path):
    (tmp_path / "map.toml").write_text(MAPPING, encoding="utf-8-sig")
    return write(tmp_path / "export", EXPORT)


def test_a_mapping_says_what_the_headings_do_not(export):
    problem, said = heard(export, mapping=export.parent / "map.toml")
    assert [(o.quantity, o.due, o.tardy_per_day, o.early_per_day) for o in problem.orders] == [
        (20, date(2027, 3, 5), 500, 5),
        (5, date(2027, 3, 8), 100, 5),
    ]
    lathes = {"tokarka 1": 0.025, "tokarka 2": 0.025}
    assert routing(problem, "W-7") == [("10", {"piła": 0.05}), ("20", lathes)]
    assert problem.items[0].steps[1].setup["tokarka 1"] == 0.5
    assert {machine.calendar for machine in problem.machines} == {"plant"}
    assert "could change" not in said
    assert "leaves out 2 rows" in said


def test_the_draft_keeps_what_a_mapping_said(export):
    inspection = aps.inspect(export, mapping=tomllib.loads(MAPPING))
    assert (
        aps.inspect(export, mapping=tomllib.loads(inspection.mapping)).problem == inspection.problem
    )
    assert inspection.problem is not None


def test_a_mapping_replaces_the_settings_and_may_start_today(read):
    before = date.today()
    problem, _ = read({"settings": {"start": "today 06:00", "makespan_per_hour": 7}})
    assert problem.start in {datetime.combine(day, time(6)) for day in (before, date.today())}
    assert problem.costs.makespan_per_hour == 7


def test_a_list_of_jobs_in_one_file(tmp_path):
    (path := tmp_path / "jobs.csv").write_text("Job,M1,T1,M2,T2\nA,saw,3,mill,2\nB,mill,4,,\n")
    steps = [{"step": {"value": n}, "machine": f"M{n}", "hours_per_unit": f"T{n}"} for n in (1, 2)]
    mapping = {
        "settings": {"makespan_per_hour": 1},
        "orders": {"sheet": "jobs", "order": "Job", "item": "Job", "quantity": {"value": 1}},
        "routings": [{"sheet": "jobs", "item": "Job", **step} for step in steps],
    }
    problem, _ = heard(path, mapping=mapping)
    assert routing(problem, "A") == [("1", {"saw": 3}), ("2", {"mill": 2})]
    assert aps.solve(problem).makespan == 6


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("[orders]", "[orders"), r"map.toml: is not TOML.*line 8"),
        (("[orders]", "[ordres]"), "unknown table 'ordres'; did you mean 'orders'"),
        (
            ("quantity =", "quantiy ="),
            r"\[orders\]: unknown key 'quantiy'; did you mean 'quantity'",
        ),
        (('"Gniazdo"', '"Gnazdo"'), r"\[routings\].machine: in technologia.csv.*mean 'Gniazdo'"),
        (('"zlecenia_*"', '"zlecenia"'), r"\[orders\].sheet: unknown sheet"),
        (('"zlecenia_*"', '"*"'), "both match"),
        (('unit = "min"', 'unit = "m"'), r"setup.unit: unknown unit 'm'"),
        (("{ value = 5 }", "5"), r"must be a heading, or a table such as \{ value = 100 \}"),
        (("{ value = 5 }", '{ value = "x" }'), r"\[orders\].early_per_day: 'x' is not a number"),
        ((", nie = 100", ""), r"row 4, column F \(Pilne\).*unknown value 'nie'"),
        (("count = 2", "count = 0"), r"\[machines\].rows, row 1.*whole number of machines"),
        (("tardy_per_day = 100", "tardy = 100"), "settings.tardy: unknown setting"),
    ],
)
def test_an_error_in_the_mapping_names_its_place(export, change, cause):
    (path := export.parent / "map.toml").write_text(MAPPING.replace(*change), encoding="utf-8")
    with pytest.raises(aps.InputError, match=cause) as caught:
        heard(export, mapping=path)
    assert len(caught.value.errors) == 1


def test_inspect_shows_the_columns_what_is_left_out_and_the_figures(plant):
    inspection = aps.inspect(
        plant(
            orders="Job,Part,Qty,Due,Customer,Rank\nA,shaft,10,1,Acme,2\nB,shaft,30,2,Acme,1",
            routings="Part,Machine,Cycle time (s)\nshaft,lathe,1800",
        )
    )
    uses = {use.heading: (use.read_as, use.unit, use.sample) for use in inspection.columns}
    assert uses["Cycle time (s)"] == ("hours per unit", "s", "1800")
    assert uses["Customer"] == (None, "", "Acme")
    expected = (
        r"orders.csv: the orders table.*C +Qty +quantity +10.*Left out.*E Customer +Acme\n"
        r".*F Rank +2 +COULD CHANGE THE PLAN.*Orders +2\n +Operations +2\n +Due +day 1 to day 2\n"
        r" +Longest lot +15 h: 30 of 'shaft' of order 'B'.*lathe +20 +16 +125%.*Warnings"
    )
    assert re.search(expected, str(inspection), re.DOTALL)


def test_the_command_shows_and_drafts_what_cannot_be_read_yet(export, cli):
    code, shown, _ = cli("inspect", export, "--draft", "draft.toml")
    assert code == 2
    assert "technologia.csv" in shown
    assert "orders: this table is missing" in shown
    assert "# [orders]" in Path("draft.toml").read_text(encoding="utf-8")
    assert "is there already" in cli("inspect", export, "--draft", "draft.toml")[2]
    assert cli("solve", export, "--map", "map.toml", "-o", "plan.json")[0] == 0
    assert cli("check", export, "plan.json", "--map", "map.toml")[0] == 0


def test_json_has_figures_and_takes_no_mapping(tmp_path):
    aps.write(aps.example(), path := tmp_path / "p.json")
    inspection = aps.inspect(path)
    assert (inspection.problem, inspection.columns, inspection.mapping) == (aps.example(), (), None)
    assert "Longest lot" in str(inspection)
    with pytest.raises(aps.InputError, match="a mapping is for workbooks"):
        aps.read(path, mapping={})


def test_a_mapping_may_be_pasted_from_a_page(read, tmp_path):
    text = '[orders]\rorder\xa0=\xa0{ value = "B" }\r'
    (path := tmp_path / "pasted.toml").write_bytes(text.encode())
    assert read(path)[0].orders[0].name == "B"


@pytest.mark.parametrize("choice", [{}, {"unit": "min"}])
def test_a_choice_that_names_no_column_does_not_hide_its_lack(read, choice):
    with pytest.raises(aps.InputError, match="the headings lack 'hours per unit'"):
        read({"routings": {"hours_per_unit": choice}}, routings="item,machine,Tj\nshaft,lathe,1\n")
