"""The warning of a maximum wait that is kept only because an operation pauses."""

import pytest

import aps
from aps import Actual, Item, Machine, Operation, Resource, Step
from tests.report.test_causes_in_process_plants import batches, jars, plant, sauce
from tests.report.test_process_plants import book_of, sheet_rows


def stopped(*, mixer=(), filler=(), max_wait=2, count=1, **fields):
    machines = [Machine("mixer", down=mixer), Machine("filler", down=filler)]
    return plant(machines, [sauce(max_wait=max_wait)], jars(count), **fields)


def pause_warnings(result):
    return [warning for warning in result.warnings if warning.kind == "long pause"]


def test_a_step_that_starts_in_time_and_then_pauses_is_reported():
    result = aps.evaluate(stopped(filler=[(1.25, 9)]), batches((0, 1)))
    assert pause_warnings(result) == [
        "1 operation pauses for longer than a `max_wait`, which limits only the time between "
        "operations: 'jar' step 'fill' of order 'O1' stands still for 7.75 h from hour 1.25, "
        "although 'jar' step 'mix' of order 'O1' may wait at most 2 h; if the goods would spoil, "
        "set `pauses` to false for such steps"
    ]
    marks = sheet_rows(book_of(result)["dispatch list"], "step", "long_pause_hours")
    assert marks == [("mix", None), ("fill", 7.75)]


def test_one_warning_counts_the_pauses_and_names_the_worst():
    problem = stopped(mixer=[(10.5, 70)], filler=[(2, 5)], count=2)
    (warning,) = pause_warnings(aps.evaluate(problem, batches((0, 1), (10, 71))))
    assert warning.startswith("2 operations pause for longer")
    assert "at worst, 'jar' step 'mix' of order 'O2' stands still for 59.5 h" in warning
    assert "although it may wait at most 2 h" in warning


@pytest.mark.parametrize(
    "fields",
    [
        {"filler": [(2, 4)]},
        {"filler": [(2, 4), (5, 7)]},
        {"filler": [(2, 40)], "max_wait": None},
    ],
)
def test_pauses_within_the_limit_are_not_reported(fields):
    assert not pause_warnings(aps.evaluate(stopped(**fields), batches((0, 1))))


def test_a_product_that_nothing_follows_may_pause():
    problem = plant([Machine("M", down=[(1, 9)])], [Item("jar", {"M": 2}, max_wait=1)], jars(1))
    assert not pause_warnings(aps.evaluate(problem, aps.Plan([Operation("O1", "jar", "M", 0)])))


@pytest.mark.parametrize(("now", "count"), [(3, 1), (9.5, 0)])
def test_running_work_is_reported_until_its_pause_is_over(now, count):
    mixed = Actual("O1", "jar", "mixer", start=0, end=1, step="mix")
    actuals = [mixed, Actual("O1", "jar", "filler", start=1, step="fill")]
    result = aps.solve(stopped(filler=[(2, 9)], now=now, actuals=actuals), 0)
    assert len(pause_warnings(result)) == count


@pytest.mark.parametrize("pauses", [True, False])
def test_the_advice_ends_a_components_wait_for_a_person(pauses):
    base = Item("base", {"mixer": 1}, max_wait=2)
    fill = Step("fill", {"filler": 4}, needs={"Ann": 1}, pauses=pauses)
    items, ann = [base, Item("jar", steps=[fill], components={"base": 1})], [(2, 9)]
    problem = plant(["mixer", "filler"], items, jars(1), resources=[Resource("Ann", down=ann)])
    assert len(pause_warnings(aps.solve(problem, 0))) == pauses
