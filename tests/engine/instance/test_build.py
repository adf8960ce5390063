"""Pins, deadlines, `now`, the aim and lots are in the instance under their own names."""

from fractions import Fraction

import attrs
import pytest

import aps
from aps._engine.construct.greedy import construct
from aps._engine.instance import build
from aps._engine.instance.identical_orders import identical_orders
from aps._engine.interface import Request, Rule
from aps._model.plan import label
from tests.support import MAKESPAN, case, one_machine


def test_commitments_are_kept_and_give_the_time_windows():
    problem = one_machine((2, 9), (3, 9), (1, 9), pinned=[aps.Pin("O1", "A", "M", start=2)])
    request = Request(now=Fraction(1), deadlines={"O2": Fraction(8)})
    instance = build.instance_of(problem, request)
    assert instance.commitments == ([0, 0, 0], 1, {0: 2}, {1: 8}, {}, {}, {})
    assert instance.committed == [0, 1]
    assert instance.listed.earliest_start == [2, 1, 1]
    assert instance.listed.latest_end == [4, 8, instance.grid.never]


def test_an_expedited_order_costs_its_completion_and_leaves_the_day_alone():
    problem = one_machine((2, 1), (3.5, 1), costs=aps.Costs(50, 100, 10))
    usual = build.instance_of(problem, Request())
    instance = build.instance_of(problem, Request(expedite="O2"))
    assert (usual.expedite, instance.expedite.order) == (None, "O2")
    assert instance.cost(construct(instance)) == Fraction(7, 2)
    assert instance.shop.day == usual.shop.day


@pytest.mark.parametrize(
    ("problem", "request_", "rules"),
    [
        (one_machine((1, 1)), Request(), Rule(0)),
        (one_machine((1, 1), costs=aps.Costs(1)), Request(), Rule.WORK_COST),
        (one_machine((1, 1), costs=aps.Costs(0, 0, 1)), Request(), Rule.DUE_DATES),
        (one_machine((1, 1), machine=aps.Machine("M", down=[(1, 2)])), Request(), Rule.CALENDARS),
        (attrs.evolve(case("shop-changeover"), costs=MAKESPAN), Request(), Rule.CHANGEOVERS),
        (one_machine((1, 1), pinned=[aps.Pin("O1", "A", "M", start=1)]), Request(), Rule.PINS),
        (one_machine((1, 1)), Request(deadlines={"O1": Fraction(5)}), Rule.DEADLINES),
        (one_machine((1, 1)), Request(expedite="O1"), Rule.EXPEDITING),
    ],
)
def test_an_instance_knows_its_rules(problem, request_, rules):
    assert build.instance_of(problem, request_).rules == rules


def test_like_orders_may_have_lots_that_differ_and_are_numbered():
    items = [
        aps.Item("part", {"M": 1, "N": 1}, stock=4, max_lot=3),
        aps.Item("whole", {"M": 1}, {"part": 4}),
    ]
    orders = [aps.Order("split", "whole", 1, 2), aps.Order("from stock", "whole", 1, 1)]
    problem = aps.Problem(map(aps.Machine, "MN"), items, orders, MAKESPAN)
    instance = build.instance_of(problem, Request())
    assert [label(key) for key in instance.keys] == [
        "'part' of order 'split'",
        "'part' lot 2 of order 'split'",
        "'whole' of order 'split'",
        "'whole' of order 'from stock'",
    ]
    assert (instance.shortest, instance.preds(2), instance.preds(3)) == ([3, 1, 1, 1], [0, 1], [])
    assert not identical_orders(instance)
    instance.require_valid(construct(instance))
