"""Each stage does something: every test here fails if its stage returns at once."""

from pathlib import Path

import attrs
import numpy as np
import pytest

import aps
from aps._engine.cpsat import model, proof, urgent
from aps._engine.cpsat.neighbourhoods import NeighbourhoodSearch
from aps._engine.run.probe import Probe
from aps._engine.run.shared import SharedState
from aps._engine.run.stages import Stages
from aps._engine.search.anneal.search import AnnealingSearch
from aps._engine.search.population import Population
from aps._engine.search.tabu.search import TabuSearch
from aps._generate.dated_shops import crew_shop
from aps._generate.due_dates import job_shop
from aps._generate.plants import plant
from tests.engine.support import PARAMS, begin, checked_cost
from tests.support import MAKESPAN, case
from verification.padding import THRESHOLDS
from verification.plants import fine_shop

pytestmark = pytest.mark.usefixtures("compiled")

TIGHT = plant("tight", 150, 1)
SMALL = case("random-20")


def as_makespan(problem):
    return attrs.evolve(problem, costs=MAKESPAN)


def with_operators(problem):
    items = [attrs.evolve(item, needs={"operator": 1}) for item in problem.items]
    orders = [attrs.evolve(order, tardy_per_day=None) for order in problem.orders]
    operators = [aps.Resource("operator", 4)]
    return attrs.evolve(problem, items=items, orders=orders, resources=operators)


def in_pieces_an_hour(problem):
    rates = iter([137, 89, 53, 211, 97, 61, 173, 43] * 99)
    orders = [
        attrs.evolve(order, quantity=f"{order.quantity * 100}/{next(rates)}")
        for order in problem.orders
    ]
    return attrs.evolve(problem, orders=orders)


PLANS = [
    ("dispatching", TIGHT),
    ("annealing", TIGHT),
    ("rounds", TIGHT),
    ("neighbourhoods", TIGHT),
    ("whole model", SMALL),
    ("whole model with LP", SMALL),
    ("tabu search", as_makespan(TIGHT)),
    ("aim at the bound", as_makespan(SMALL)),
    ("list search", with_operators(as_makespan(job_shop(8, 6, 1.3, 1)))),
    ("annealing", crew_shop(150, 1)),
    ("neighbourhoods", with_operators(as_makespan(job_shop(8, 6, 1.3, 1)))),
]


@pytest.mark.parametrize("change", [lambda problem: problem, in_pieces_an_hour])
@pytest.mark.parametrize(("stage", "problem"), PLANS, ids=[stage for stage, _ in PLANS])
def test_a_stage_improves_the_first_plan(stage, problem, change):
    probe = Probe(problem := change(problem))
    finding = probe.run(stage, 10 if stage.startswith("whole") else 0.5)
    assert finding.cost < probe.run(None).cost
    assert aps.check(problem, finding.plan).cost.total == float(finding.cost)


@pytest.mark.parametrize("change", [lambda problem: problem, in_pieces_an_hour])
def test_each_bound_is_above_the_one_before(change):
    loose = Probe(change(plant("loose", 300, 1)))
    quick, load = (loose.run(stage, 0.5).bound for stage in ("quick bound", "load bound"))
    assert quick < load
    tight = Probe(change(plant("tight", 300, 1)))
    assert tight.run("load bound", 0.5).bound < tight.run("prices", 0.5).bound
    makespan = Probe(as_makespan(change(plant("tight", 300, 1))))
    assert makespan.run(None).bound < makespan.run("quick bound", 0.5).bound


@pytest.mark.parametrize(
    ("stage", "problem"),
    [
        ("whole model", SMALL),
        ("whole model", fine_shop(1).problem),
    ],
)
def test_cp_sat_closes_the_gap(stage, problem):
    probe = Probe(problem)
    finding = probe.run(stage, 30)
    assert probe.run(None).bound < finding.bound == finding.cost


def test_aiming_at_the_bound_raises_it():
    probe = Probe(as_makespan(plant("tight", 30, 2)))
    assert probe.run(None).bound < probe.run("aim at the bound", 0.5).bound


def test_urgent_orders_are_saved_where_due_date_order_loses_one():
    """The first order takes the one machine that the second can use."""
    items = [aps.Item("either", {"M": 7, "N": 8}), aps.Item("only M", {"M": 7})]
    orders = [aps.Order("first", "either", 1, 1), aps.Order("second", "only M", 1, 1.1)]
    orders += [aps.Order(f"later {n}", "either", 1, 9) for n in range(4)]
    problem = aps.Problem(map(aps.Machine, "MN"), items, orders, aps.Costs(0, 100))
    view = begin(problem).neighbourhood_view
    schedule = urgent.replan_urgent(view, 10, PARAMS.cpsat, np.random.default_rng(0))
    assert (view.incumbent.cost, checked_cost(problem, view.instance, schedule)) == (100, 0)


WORK_OF_STAGES = [
    ("bound_loads", SharedState, "loads"),
    ("bound_prices", SharedState, "raise_lagrangian_bound"),
    ("aim_at_bound", proof, "aim_at_bound"),
    ("prove", proof, "prove"),
    ("solve_neighbourhoods", NeighbourhoodSearch, "run"),
    ("rescue_urgent", urgent, "replan_urgent"),
    ("search", AnnealingSearch, "run"),
    ("search", TabuSearch, "run"),
]


def idle_stages(monkeypatch, runs):
    """Return the entries of WORK_OF_STAGES whose work was never called from within their stage.

    The strategy also calls a stage that is gated off, so that call alone shows nothing.
    """
    calls, nested = [], set()

    def watch(owner, name):
        real = getattr(owner, name)

        def watched(*arguments, **options):
            nested.update((stage, owner, name) for caller, stage in calls if caller is Stages)
            calls.append((owner, name))
            try:
                return real(*arguments, **options)
            finally:
                calls.pop()

        monkeypatch.setattr(owner, name, watched)

    for stage in {stage for stage, _, _ in WORK_OF_STAGES}:
        watch(Stages, stage)
    for _, owner, name in WORK_OF_STAGES:
        watch(owner, name)
    for problem, work_limit in runs:
        aps.solve(problem, work_limit=work_limit)
    return [entry for entry in WORK_OF_STAGES if entry not in nested]


def test_the_strategy_reaches_every_stage(monkeypatch):
    unproved = job_shop(8, 5, 1.3, 1)  # A small plant gets neighbourhoods if its proof is slow.
    runs = [(TIGHT, 1.5), (as_makespan(TIGHT), 1.5), (unproved, 0.5)]
    assert not idle_stages(monkeypatch, runs)


def test_a_stage_that_is_gated_off_is_not_reached(monkeypatch):
    runs = SharedState.runs
    monkeypatch.setattr(SharedState, "runs", lambda s, stage: stage != "prices" and runs(s, stage))
    idle = [stage for stage, _, _ in idle_stages(monkeypatch, [(TIGHT, 0.2)])]
    assert "bound_prices" in idle
    assert "bound_loads" not in idle


def test_verification_pads_past_every_threshold():
    strategy, cpsat = PARAMS.strategy, PARAMS.cpsat
    sizes = {strategy.small, strategy.small_makespan, strategy.medium}
    assert {*sizes, cpsat.tiny, cpsat.urgent_size} == set(THRESHOLDS)


def test_counted_work_ends_though_cp_sat_crawls_without_counting_it(monkeypatch):
    monkeypatch.setattr(model, "_SPARE_SECONDS", 0.5)
    monkeypatch.setattr(model, "_MOST_SECONDS_A_WORK", 0.5)
    problem = aps.read(Path(__file__).parents[1] / "faults" / "crawl.json")
    finding = Probe(problem).run("whole model", 2, 3428)
    assert not finding.faults
    assert float(finding.bound) <= aps.solve(problem).cost.total == 1.5075 <= float(finding.cost)


@pytest.mark.parametrize("stage", ["tabu search", "list search"])
def test_the_probe_of_a_makespan_search_lets_it_breed(stage, monkeypatch):
    children, offspring = [], Population.offspring
    monkeypatch.setattr(
        Population, "offspring", lambda *args: children.append(offspring(*args)) or children[-1]
    )
    shop = as_makespan(plant("tight", 60, 1))
    assert not Probe(with_operators(shop) if "list" in stage else shop).run(stage, 0.01).faults
    assert any(children)
