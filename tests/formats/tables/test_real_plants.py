"""Stock, resources, overtime and deadlines, as other people's tables have them."""

from datetime import date

import pytest

import aps
from tests.formats.tables.support import DATED, PLAIN, heard, write


def read(tmp_path, **tables):
    named = {name.replace("_", " "): text for name, text in tables.items()}
    return heard(write(tmp_path / "plant", PLAIN | named))


def test_stock_is_added_up_and_receipts_are_dated(tmp_path):
    problem, _ = read(
        tmp_path,
        settings=DATED,
        inventory="Part No,Qty On Hand\nshaft,3\nshaft,2\n",
        receipts="Part No;Open Qty;Arrival Date\nshaft;4;15.03.2027\n",
    )
    [shaft] = problem.items
    assert (shaft.stock, shaft.receipts) == (5, (aps.Receipt(4, date(2027, 3, 15)),))


def test_needs_are_for_the_run_or_the_setup(tmp_path):
    problem, _ = read(
        tmp_path,
        routings="item,step,machine,hours per unit,setup\nshaft,10,lathe,0.5,1\n",
        resources="Crew,Count\nsetter,2\nchuck,\n",
        needs="item,step,resource,setup only\nshaft,10,setter,yes\nshaft,10,chuck,\n",
    )
    assert problem.resources == (aps.Resource("setter", 2), aps.Resource("chuck", 1))
    [step] = problem.items[0].steps
    assert (dict(step.needs), dict(step.setup_needs)) == ({"chuck": 1}, {"setter": 1})


def test_a_sheet_of_resources_alone_lists_the_machines(tmp_path):
    problem, _ = read(tmp_path, resources="resource,cost per hour\nlathe,30\n")
    assert (problem.resources, problem.machines[0].cost_per_hour) == ((), 30)


@pytest.mark.parametrize(
    ("headings", "cells", "due", "deadline"),
    [("Deadline", "2", 2, None), ("Hard deadline", "2", None, 2), ("Due,Deadline", "1,2", 1, 2)],
)
def test_a_deadline_is_hard_only_where_that_is_meant(tmp_path, headings, cells, due, deadline):
    problem, _ = read(tmp_path, orders=f"order,item,quantity,{headings}\nA,shaft,10,{cells}\n")
    assert (problem.orders[0].due, problem.orders[0].deadline) == (due, deadline)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"items": "item,scrap\nshaft,5\n"}, r"items.csv, row 2, column B.*0.05 for 5%"),
        ({"items": "item,pauses\nshaft,maybe\n"}, r"items.csv, row 2, column B"),
        ({"needs": "item,resource\nshaft,setter\n"}, r"needs.csv, row 2, column B.*'setter'"),
    ],
)
def test_an_error_names_its_cell(tmp_path, tables, message):
    with pytest.raises(aps.InputError, match=message):
        read(tmp_path, **tables)
