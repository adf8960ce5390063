"""Moving has a price, and the next hours can be frozen."""

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._api.promising.inquiry import no_tardier
from aps._api.run import Call
from aps._checker import judge
from aps._generate.dated_shops import dated_shop
from aps._shop.state import ShopState
from bench.replanning import broken_down, shifted_right
from tests.support import one_machine, starts
from verification import cross_check
from verification.strategies import state_problems


def in_turn(*spans):
    return aps.Plan(aps.Operation(f"O{n}", "A", "M", *span) for n, span in enumerate(spans, 1))


@pytest.mark.parametrize(("per_move", "moved", "total"), [(0, 1, 0), (99, 1, 99), (101, 0, 100)])
def test_work_moves_only_for_more_than_its_price(per_move, moved, total):
    costs = aps.Costs(tardy_per_day=100, per_move=per_move)
    problem = one_machine((4, 9), (4, 9), (4, 1), costs=costs)
    result = aps.replan(problem, in_turn((0, 4), (4, 8)), 2)
    assert (len(result.moved), result.cost.moves) == (moved, moved * per_move)
    assert result.cost.total == result.bound == aps.check(problem, result).cost.total == total


def test_a_move_that_cannot_be_avoided_is_in_the_first_bound():
    broken = aps.Machine("M", down=[(3, 6)])
    problem = one_machine((2, 9), (2, 9), machine=broken, costs=aps.Costs(0, 1, per_move=7))
    result = aps.replan(problem, in_turn((0, 2), (4, 6)), 1, 0)
    assert (result.status, result.bound) == ("optimal", 7)


def test_frozen_work_keeps_its_turn_and_starts_later_only_if_it_must():
    broken, tardy = aps.Machine("M", down=[(2, 3)]), aps.Costs(tardy_per_day=100)
    problem = one_machine((2, 9), (2, 9), (1, 9), (1, 9), (2, 0.5), machine=broken, costs=tardy)
    previous = in_turn((1, 3), (3, 5), (7, 8), (8, 9))
    assert starts(aps.replan(problem, previous, 0))["O5", "A"] == 0
    frozen = starts(aps.replan(problem, previous, 0, freeze=8))
    assert [frozen[f"O{n}", "A"] for n in (1, 2, 3, 5)] == [1, 4, 7, 9]
    with pytest.raises(aps.InputError, match="freeze: must not be negative"):
        aps.replan(problem, previous, 0, freeze=-1)


def test_a_promise_respects_the_freeze_and_pays_for_its_moves():
    problem = one_machine((4, 9), (4, 9), costs=aps.Costs(0, 100, per_move=10))

    def ask(**options):
        return aps.promise(
            problem, in_turn((0, 4), (4, 8)), aps.Order("new", "A", 2), 30, **options
        )

    assert [
        (a.completion, a.earliest.cost.moves) for a in (ask(), ask(freeze=1), ask(freeze=5))
    ] == [(2, 10), (6, 10), (10, 0)]


def test_the_summary_says_what_changed_for_the_customer():
    broken = aps.Machine("M", down=[(2, 3)])
    problem = one_machine((4, 1), (4, 1), machine=broken, costs=aps.Costs(0, 100, per_move=1))
    result = aps.replan(problem, in_turn((0, 4), (4, 8)), 1)
    assert [
        (c.after.name, c.after.completion - c.before.completion, c.cost) for c in result.changes
    ] == [("O1", 1, 0), ("O2", 1, 100)]
    assert "2 orders later and 0 sooner, at a cost of +100.00" in str(result)
    assert "O2  1 h later  on time -> 1 day late  +100.00" in str(result)


def test_a_re_plan_that_moves_much_for_free_says_how_to_price_it():
    problem, previous = (
        one_machine(*[(1, None)] * 19),
        in_turn(*((2 * n, 2 * n + 1) for n in range(19))),
    )
    assert "per_move" in aps.replan(problem, previous, 0).warnings[0]


def test_the_workbook_template_prices_moves(cli):
    assert cli("example", "plant.xlsx")[0] == cli("example", "plant.xlsx")[0] == 0
    assert aps.read("plant.xlsx").costs.per_move > 0 == aps.example().costs.per_move


@given(state_problems(4), st.integers(0, 2))
def test_small_cases_equal_enumeration(problem, seed):
    verdict = cross_check(problem, seed=seed)
    assert (verdict.outcome, verdict.reasons) == ("agreed", ())


@pytest.mark.usefixtures("compiled")
def test_a_new_order_is_pulled_forward_through_a_busy_shop():
    problem = dated_shop("busy", 500, 1)
    problem = evolve(problem, costs=evolve(problem.costs, per_move=25))
    plan, order = (
        aps.solve(problem, 0).plan,
        evolve(problem.orders[0], name="new", due=None, release=0),
    )
    state = ShopState(evolve(problem, orders=[*problem.orders, order]), plan)
    deadlines = no_tardier(problem, judge(problem, plan).account)
    request = evolve(state.request, deadlines=deadlines, expedite="new")
    (_, first, _), *_, (_, last, _) = (
        Call.checked(None, work_limit=0.5).solution(state.problem, request).history
    )
    assert last < first / 2


@pytest.mark.usefixtures("compiled")
def test_the_search_mends_a_breakdown_for_less_than_shifting_right():
    problem = dated_shop("busy", 500, 1)
    problem = evolve(problem, costs=evolve(problem.costs, per_move=25))
    previous = aps.solve(problem, work_limit=1.5).plan
    # A breakdown that falls into a gap leaves nothing to mend, so the worst one is taken.
    breakdowns = (broken_down(problem, previous, f"Mill {number}") for number in range(1, 5))
    today = max(breakdowns, key=lambda day: shifted_right(day, previous).cost.total)
    shifted = shifted_right(today, previous)
    assert aps.replan(today, previous, time_limit=0).cost.total <= shifted.cost.total
    mended = aps.replan(today, previous, work_limit=1)
    assert mended.cost.total < shifted.cost.total
    assert 0 < len(mended.moved) < len(previous.operations) / 3
