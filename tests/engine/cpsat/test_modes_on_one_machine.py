"""CP-SAT proves the optimum where an operation has two modes on one machine."""

from fractions import Fraction

import pytest

import aps
from aps._engine.construct.greedy import construct
from aps._engine.cpsat.cuts import Cuts, with_ordered_ties
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.scope import whole, window
from aps._engine.instance import build, rounding
from aps._engine.interface import Request
from aps._engine.run.probe import Endless
from aps._model.records import Needs

CHANGEOVERS = {"red": {"white": 1}, "white": {"red": 4}}


@pytest.fixture(autouse=True)
def bob_can_stand_in(monkeypatch):
    """Give every mode of a red or a white lot a twin that needs Bob and takes an hour longer."""
    explode, bob = build.explode, Needs((("Bob", 1),), (), pauses=True)

    def with_twins(*arguments):
        exploded = explode(*arguments)
        for modes in {id(s.modes): s.modes for (s, *_) in exploded if s.item != "long"}.values():
            modes += [mode._replace(hours=mode.hours + 1, needs=bob) for mode in modes]
        return exploded

    monkeypatch.setattr(build, "explode", with_twins)


def instance_with(colours, machines="M", changeovers=None, people=1):
    """Each lot takes 2 hours with Ann or 3 with Bob. A pin occupies one Ann until hour 6."""
    hours = dict.fromkeys(machines, 2)
    problem = aps.Problem(
        [aps.Machine("N"), *(aps.Machine(m, changeovers=changeovers or {}) for m in machines)],
        [
            aps.Item("long", {"N": 6}, needs={"Ann": 1}),
            *(aps.Item(c, hours, needs={"Ann": 1}, family=c) for c in ("red", "white")),
        ],
        [aps.Order(f"O{n}", item, 1) for n, item in enumerate(["long", *colours.split()])],
        aps.Costs(makespan_per_hour=1),
        resources=[aps.Resource("Ann", people), aps.Resource("Bob", people)],
        pinned=[aps.Pin("O0", "long", "N", start=0)],
    )
    return build.instance_of(problem, Request())


def model_of(instance, scope):
    return CostModel(instance, scope, Endless(100, counts_work=True))


@pytest.mark.parametrize("has_hint", [False, True])
@pytest.mark.parametrize(
    ("colours", "machines", "changeovers", "optimum"),
    [
        ("red red red", "M", None, 8),  # Bob makes two lots by hour 6, and Ann makes the third.
        ("white red red", "M", CHANGEOVERS, 9),  # Ann makes the white lot last, from hour 7.
        ("red red red red red", "LM", None, 10),  # Bob makes three lots by 9, and Ann two by 10.
    ],
)
def test_the_optimum_mixes_the_modes(colours, machines, changeovers, optimum, has_hint):
    instance = instance_with(colours, machines, changeovers)
    scope = whole(instance, construct(instance) if has_hint else None, instance.horizon)
    outcome = model_of(instance, scope).solve(100, 0, {})
    instance.require_valid(outcome.schedule)
    assert outcome.is_complete
    assert outcome.bound == instance.cost(outcome.schedule) == optimum


def test_the_hint_is_a_solution_and_a_window_changes_only_the_free_modes():
    instance = instance_with("white red red", changeovers=CHANGEOVERS)
    with_ann = {op: (instance.modes(op)[0], start) for op, start in [(2, 6), (3, 8), (1, 11)]}
    known = construct(instance, {0: (0, 0), **with_ann})
    model = model_of(instance, window(instance, known, 0, 13, free={2}))
    hinted = model.solve(100, 0, {"fix_variables_to_their_hinted_value": True}).schedule
    assert instance.cost(hinted) == 13
    # Bob makes the free red lot early. Ann makes the other from 6, and the white one from 9 to 11.
    assert instance.cost(model.solve(100, 0, {}).schedule) == 11


@pytest.mark.parametrize(("changeovers", "optimum"), [(None, 6), (CHANGEOVERS, 7)])
def test_cuts_exclude_each_proposal_and_keep_the_optimum(changeovers, optimum):
    """With people to spare, Ann makes all the lots. On this grid Bob seems to be just as quick."""
    exact = instance_with("white red red", changeovers=changeovers, people=9)
    instance = with_ordered_ties(rounding.relaxed(exact, Fraction(2)))
    model = model_of(instance, whole(instance, None, instance.horizon))
    cuts, proposals, costs = Cuts(model, model.objective), set(), []
    while (outcome := model.solve(100, 0, {})).schedule:
        timed = cuts.timed(outcome)
        proposal = (*timed.schedule.mode, *timed.schedule.start)
        assert proposal not in proposals
        proposals.add(proposal)
        costs.append(cuts.cut_cost(outcome, timed))
    assert min(costs) == optimum
