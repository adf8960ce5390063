"""Why an order is late."""

import pytest
from hypothesis import assume, given

import aps
from tests.support import MAKESPAN, case, one_machine
from verification.strategies import shop_problems


@given(shop_problems(10))
def test_the_parts_add_up_to_the_completion(problem):
    assume(not problem.pinned)
    result = aps.solve(problem, 0)
    for order in result.orders:
        why = aps.explain(result, order.name)
        assert all(part.hours > 0 for part in why.parts)
        assert sum(why.hours.values()) == pytest.approx(order.completion, rel=1e-12)


def test_waiting_names_the_machine_and_the_orders_ahead():
    problem = one_machine(
        (6, 9), (6, 1), machine=aps.Machine("M", 1, changeovers={"A": {"A": 2}}, down=[(3, 4)])
    )
    plan = aps.Plan(
        [aps.Operation("O1", "A", "M", 1, 8), aps.Operation("O2", "A", "M", 10.5, 16.5)]
    )
    [why] = aps.explain(problem, plan)
    assert (why.order, why.tardy_days, why.late_alone) == ("O2", 2, False)
    assert why.hours == {"work": 6, "machine": 9, "closed": 1, "held": 0.5, "release": 0, "wait": 0}
    assert "A waits for M, behind O1" in str(why)


def test_closed_time_makes_an_order_late_even_alone():
    [why] = aps.explain(aps.solve(case("shop-calendar")))
    assert (why.hours["work"], why.hours["closed"], why.late_alone) == (14, 89, True)


def test_an_order_whose_own_parts_queue_is_late_alone_though_its_critical_path_fits():
    items = [
        aps.Item("a", {"M": 5}),
        aps.Item("b", {"M": 5}),
        aps.Item("c", {"M": 1}, {"a": 1, "b": 1}),
    ]
    problem = aps.Problem([aps.Machine("M")], items, [aps.Order("O", "c", 1, 1)], MAKESPAN)
    assert aps.explain(aps.solve(problem), "O").late_alone is True


def test_release_is_a_part():
    assert aps.explain(aps.solve(case("shop-release-rates")), "O2").hours["release"] == 4
