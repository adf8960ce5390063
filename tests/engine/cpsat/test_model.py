"""The CP-SAT model, of the whole problem or of a window, with a goal or without."""

from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.model import Model
from aps._engine.cpsat.scope import whole, window
from aps._engine.rules.precedence import makespan_of
from tests.engine.prices import sometimes_priced
from tests.engine.support import any_problem, begin, cost_on_its_grid
from verification.strategies import plannable_problems


@given(plannable_problems(8))
def test_the_constraints_alone_give_a_valid_schedule(problem):
    view = begin(problem).proof_view
    scope = whole(view.instance, None, makespan_of(view.instance.shop, view.first))
    model = Model(view.instance, scope, view.clock)
    assert not model.variables.model.has_objective()
    cost_on_its_grid(problem, view.instance, model.solve(100, 0, {}).schedule)


@given(sometimes_priced(any_problem()), st.data())
def test_cp_sat_on_a_window_keeps_the_whole_valid_and_no_dearer(problem, data):
    best = begin(problem).neighbourhood_view
    instance, cost = best.instance, float(best.instance.cost(best.schedule))
    times = sorted({*best.schedule.start.tolist(), *best.schedule.end.tolist()})
    first = data.draw(st.integers(0, len(times) - 1))
    free = data.draw(st.one_of(st.none(), st.sets(st.integers(0, instance.size - 1))))
    scope = window(instance, best.schedule, times[first], times[first : first + 12][-1], free)
    outcome = CostModel(instance, scope, best.clock).solve(100, 0, {})
    assert outcome.is_complete
    sliver = (
        float(instance.grid.coarse > 1)
        * instance.grid.coarse
        * (instance.shop.rates.makespan + instance.no_machine * instance.shop.rates.idle)
    )
    assert cost_on_its_grid(problem, instance, outcome.schedule) <= cost + sliver


def test_work_of_no_length_waits_for_the_first_changeover():
    problem = aps.Problem(
        [aps.Machine("M", changeovers={"red": {"white": 4}}, family="red")],
        [aps.Item("A", {"M": 0}, family="white")],
        [aps.Order("O1", "A", 1), aps.Order("O2", "A", 1)],
        aps.Costs(makespan_per_hour=1),
    )
    result = aps.solve(problem, method="cpsat", work_limit=1)
    assert (result.cost.total, result.bound, result.warnings) == (4, 4, ())
