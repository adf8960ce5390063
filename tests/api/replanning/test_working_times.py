"""The shop layer's open time agrees with the checker's, before time 0 as well as after it."""

from datetime import date, datetime
from fractions import Fraction
from itertools import product

import pytest

import aps
from aps._evaluation import evaluate
from aps._shop.plant import Plant
from tests.support import MAKESPAN

NIGHTS = {"mon": "22:00-06:00", "wed": ["06:00-10:30", "12:00-14:00"], "sun": "20:00-04:00"}
CALENDARS = {
    "weekly": aps.Calendar(NIGHTS),
    "irregular": aps.Calendar(
        NIGHTS, ["2027-02-15", "2027-03-10", "2027-03-29"], dates={date(2027, 2, 27): "08:00-12:00"}
    ),
}
DOWN = [
    (datetime(2027, 2, 24, 7), datetime(2027, 2, 24, 13)),
    (0, 1),
    (53, 55),
    (54, 61),
    (330, 700),
]
HOURS = [Fraction(hour) for hour in (-900, -338, -168, -112, -3, 0, 4, 54, 168, 222, 504, 2000)]


@pytest.mark.parametrize("down", [(), DOWN])
@pytest.mark.parametrize("calendar", [None, *CALENDARS])
def test_open_time_is_the_checkers(calendar, down):
    machine = aps.Machine("M", calendar=calendar, down=down)
    problem = aps.Problem([machine], [], [], MAKESPAN, start="2027-03-01", calendars=CALENDARS)
    ours, checkers = Plant(problem).working_times["M"], evaluate(problem, aps.Plan(())).hours["M"]
    for begin, end in product(HOURS, repeat=2):
        work = checkers.between(begin, end)
        assert ours.between(begin, end) == work
        assert ours.next_open(begin) == checkers.next_open(begin)
        if begin < end:
            assert ours.finish(begin, work) == checkers.finish(begin, work)
            assert sum(closes - opens for opens, closes in ours.windows(begin, end)) == work
