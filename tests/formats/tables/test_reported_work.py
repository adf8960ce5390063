"""The tables of actuals and pins: days that remain, steps by number, and the places of errors."""

import pytest

import aps
from tests.formats.tables.support import DATED

SHOP = {
    "orders": "order,item,quantity,due\nA,shaft,10,2027-03-19\n",
    "routings": "item,sequence,step,machine,hours per unit,lead time\n"
    "shaft,10,turn,lathe,0.5,\nshaft,20,harden,,,3 working days\nshaft,30,cure,,,3 days\n",
    "machines": "machine,calendar\nlathe,long\n",
    "shifts": "calendar,day,from,to\nworking days,mon-fri,08:00,16:00\nlong,mon-sat,06:00,16:00\n",
    "settings": DATED,
}


def actual(step, machine="", end="", remaining=""):
    headings = "order,item,step,machine,start,end,remaining"
    return f"{headings}\nA,shaft,{step},{machine},2027-03-01 09:00,{end},{remaining}\n"


@pytest.mark.parametrize(
    ("step", "machine", "remaining", "hours", "is_noted"),
    [
        ("harden", "", "2 working days", 16, False),
        ("20", "", "2 days", 16, True),
        ("harden", "", "1 week", 40, True),
        ("harden", "", "5", 5, False),
        ("cure", "", "2 days", 48, False),
        ("turn", "lathe", "2 days", 20, True),
    ],
)
def test_days_that_remain_are_those_of_the_calendar(
    read, step, machine, remaining, hours, is_noted
):
    problem, said = read(**SHOP, actuals=actual(step, machine, remaining=remaining))
    assert problem.actuals[0].remaining == hours
    assert (f"makes {hours} open hours" in said) == is_noted


def test_work_round_the_clock_has_no_working_days(read):
    with pytest.raises(aps.InputError, match=r"row 2, column G .* no working days"):
        read(**SHOP, actuals=actual("cure", remaining="2 working days"))


def test_a_sequence_number_names_a_step(read):
    problem, _ = read(
        **SHOP,
        actuals=actual(10, "lathe"),
        pinned="order,item,step,start\nA,shaft,030,2027-03-15 08:00\n",
        order_hours="order,item,step,machine,hours per unit\nA,shaft,10,lathe,2\n",
    )
    assert (problem.actuals[0].step, problem.pinned[0].step) == ("turn", "cure")
    assert problem.orders[0].hours == {"shaft": {"turn": {"lathe": 2}}}


@pytest.mark.parametrize("command", [["replan"], ["promise", "--item", "shaft", "--quantity", 1]])
def test_an_end_after_the_commands_now_is_traced_to_its_cell(plant, cli, command):
    assert cli("solve", plant(**SHOP), "--time-limit", 0, "-o", "plan.json")[0] == 0
    folder = plant(**SHOP, actuals=actual("harden", end="2027-03-09 12:00"))
    code, _, errors = cli(command[0], folder, "plan.json", *command[1:], "--now", "2027-03-02")
    assert (code, "actuals.csv, row 2, column F (end)" in errors) == (2, True)


def test_a_replan_after_a_cancellation_says_that_nothing_moved(plant, cli):
    both = plant(orders="order,item,quantity,release\nA,shaft,10,0\nB,shaft,2,20\n")
    cli("solve", both, "--time-limit", 0, "-o", "plan.json")
    code, output, errors = cli("replan", plant(), "plan.json", "--now", 1, "--time-limit", 0)
    assert (code, "cancelled" in errors, "Nothing moved among" in output) == (0, True, True)
