"""Mistakes that leave the tables valid, and the messages for those that do not."""

import pytest

import aps
from tests.formats.tables.support import DATED, SETTINGS


@pytest.mark.parametrize(("after", "is_doubted"), [("", True), ("paint; wire", False)])
def test_a_forgotten_join_is_doubted(read, after, is_doubted):
    rows = ["cut,saw,1,", "paint,booth,1,", "wire,bench,1,none", f"fit,bench,1,{after}"]
    lines = ["item,step,machine,hours per unit,after", *(f"shaft,{row}" for row in rows)]
    _, said = read(routings="\n".join(lines))
    assert "no step follows 'paint' of 'shaft'," in said if is_doubted else not said


@pytest.mark.parametrize(("timing", "is_doubted"), [("", True), ("early", True), ("late", False)])
def test_a_buffer_with_early_timing_is_doubted(read, timing, is_doubted):
    _, said = read(settings=f"{SETTINGS}buffer,1 day\ntiming,{timing}\n")
    assert ("`buffer` has no effect" in said) == is_doubted


@pytest.mark.parametrize(("cell", "is_doubted"), [("3", True), ("3 h", False), ("0", False)])
def test_a_bare_number_among_working_days_is_doubted(read, cell, is_doubted):
    routings = "item,step,machine,hours per unit,lead time\nshaft,turn,lathe,1,\n"
    routings += f"shaft,harden,,,2 working days\nshaft,plate,,,{cell}\n"
    _, said = read(routings=routings, settings=DATED)
    assert ("row 4, column E (lead time): 3 is read as hours" in said) == is_doubted


def test_an_unknown_setting_suggests_the_one_with_its_words(read):
    with pytest.raises(aps.InputError, match="did you mean 'changeover per hour'"):
        read(settings=SETTINGS + "per changeover,60")


def test_an_unreadable_lead_time_is_one_error(read):
    bill = "parent,component,quantity\nshaft,bar,1\n"
    with pytest.raises(aps.InputError, match="'working weeks' is not a unit of time") as caught:
        read(items="item,lead time\nbar,2 working weeks\n", bom=bill)
    assert "no routing or lead time" not in str(caught.value)
