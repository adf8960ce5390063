"""The timing core keeps every rule, reports the exact cost, and can take every change back."""

from functools import cache
from random import Random

import attrs
import pytest

import aps
from aps._engine.construct.greedy import construct
from aps._engine.construct.placing import first_to_end
from aps._engine.instance.build import instance_of
from aps._engine.instance.instance import InvalidScheduleError
from aps._engine.instance.plans import places_of, plan_of, slots_of
from aps._engine.interface import Request
from aps._engine.rules.precedence import completions
from aps._engine.rules.spans import span_from
from aps._engine.timing.sequences import NO_OPERATION
from aps._engine.timing.timetable import Timetable
from aps._generate.plants import plant, shop_floor
from tests.engine.support import begin
from tests.support import MAKESPAN, one_machine
from verification.strategies.real_plants import stocked

SEEDS = range(12)
TRIES = 25


@cache
def planned(seed):
    """Return an instance and its first schedule. Among them, the instances have calendars,
    changeovers, resources, split lots, earliness, pins, deadlines and a price for moves."""
    problem = shop_floor(16, seed) if seed % 3 else plant("jit", 16, seed)
    problem = stocked(problem, seed, 40) if seed % 4 else problem
    best = begin(problem).best
    operations = plan_of(best.instance, best.first).operations
    request = Request(baseline=operations)
    if seed % 2:
        pins = slots_of(best.instance, places_of(best.instance, operations[5::9]))
        deadline = completions(best.instance.shop, best.first.end)[0] * best.instance.grid.tick + 9
        request = Request(pins=pins, deadlines={problem.orders[0].name: deadline})
    problem = attrs.evolve(problem, costs=attrs.evolve(problem.costs, per_move=7))
    instance = instance_of(problem, request)
    return instance, construct(instance, places_of(instance, operations))


def edits(seed):
    """Yield a timetable, one of its placements, a mode of that operation and a nearby tick."""
    instance, schedule = planned(seed)
    timetable, random = Timetable(instance, schedule), Random(seed)
    ops = [op for op in range(instance.size) if op not in instance.joins]
    for _ in range(TRIES):
        old, reach = timetable.placements[random.choice(ops)], int(3 * instance.typical_span)
        tick = random.choice([old.start + random.randint(-reach, reach), *timetable.schedule().end])
        yield timetable, old, random.choice(instance.modes(old.op)), max(0, int(tick))


def is_valid(instance, schedule):
    try:
        instance.require_valid(schedule)
    except InvalidScheduleError:
        return False
    return True


def checked_edit(timetable, edit, *arguments):
    """Make an edit, and check that it gives a valid schedule at its cost or changes nothing."""
    instance, before = timetable.instance, timetable.placements.copy()
    checkpoint, cost = timetable.checkpoint(), instance.cost(timetable.schedule())
    is_done = edit(*arguments)
    instance.require_valid(schedule := timetable.schedule())
    assert timetable.cost() * instance.quantum == instance.cost(schedule)
    assert timetable.cost_change(checkpoint) * instance.quantum == instance.cost(schedule) - cost
    assert is_done or timetable.placements == before
    return is_done


def sequences(timetable):
    shop, no_machine = timetable.instance.listed, timetable.instance.no_machine
    visits = [(shop.mode_machine[p.mode], p.op) for p in sorted(timetable.placements)]
    return sorted((visit for visit in visits if visit[0] != no_machine), key=lambda v: v[0])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_move_succeeds_just_when_it_keeps_the_rules(seed):
    for timetable, old, mode, start in edits(seed):
        instance, wanted = timetable.instance, timetable.schedule()
        wanted.mode[old.op], wanted.start[old.op] = mode, start
        wanted.end[old.op] = span_from(instance.listed, mode, start)[1]
        if checked_edit(timetable, timetable.move, old.op, mode, start):
            assert timetable.placements[old.op].start == start
        elif instance.final(instance.listed.order_of[old.op]) not in instance.joins:
            assert not is_valid(instance, wanted)


def test_the_latest_gap_is_the_last_start_with_room():
    """Every tick is tried, in a shop with down time, changeovers, resources and no-pause work."""
    found = 0
    for seed in range(30):
        instance = instance_of(small_crewed_shop(Random(seed)), Request())
        timetable = Timetable(instance, construct(instance))
        for op in range(instance.size):
            old, end_by = timetable.remove(op), Random(seed + op).randrange(70)
            ticks = range(end_by + 1)
            every = (timetable.placement_at(op, m, t) for m in instance.modes(op) for t in ticks)
            fits = [
                new
                for new in every
                if new
                and new.end <= end_by
                and timetable.is_in_window(new)
                and timetable.has_room(new)
            ]
            latest = timetable.latest_in_gap(op, instance.modes(op), 0, end_by)
            assert latest == max(fits, key=lambda new: new.start, default=None)
            found += latest is not None
            timetable.place(old)
    assert found > 100


def small_crewed_shop(random):
    def down():
        return [(hour, hour + random.randint(1, 3)) for hour in random.sample(range(60), 4)]

    def item(name):
        return aps.Item(
            name,
            {machine: random.randint(1, 4) for machine in "MN"},
            setup={"M": random.randint(0, 2)},
            needs=random.choice([{}, {"crew": 1}]),
            setup_needs=random.choice([{}, {"setter": 1}, {"crew": 1}]),
            pauses=random.random() < 0.6,
        )

    changeovers = {a: {b: random.randint(0, 3) for b in "ABC" if b != a} for a in "ABC"}
    return aps.Problem(
        [aps.Machine(name, down=down(), changeovers=changeovers) for name in "MN"],
        map(item, "ABC"),
        [aps.Order(f"O{n}", random.choice("ABC"), 1, release=5 * n) for n in range(8)],
        MAKESPAN,
        resources=[aps.Resource("crew", 2, down=down()), aps.Resource("setter", 1, down=down())],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_delay_keeps_the_rules_and_the_sequences_and_can_be_undone(seed):
    done = 0
    for timetable, old, _, tick in edits(seed):
        before, order = timetable.placements.copy(), sequences(timetable)
        checkpoint = timetable.checkpoint()
        if checked_edit(timetable, timetable.delay, old.op, tick):
            done += 1
            assert timetable.placements[old.op].start >= tick
            pairs = zip(before, timetable.placements, strict=True)
            assert all(new.start >= was.start for was, new in pairs)
            assert sequences(timetable) == order
        timetable.undo(checkpoint)
        assert (timetable.placements, timetable.cost()) == (before, checkpoint.cost)
    assert done


@pytest.mark.parametrize("seed", SEEDS)
def test_an_operation_can_be_inserted_anywhere_or_is_refused(seed):
    def reinsert(timetable, old, mode, tick):
        checkpoint = timetable.checkpoint()
        follower = [p for p in timetable.placements if timetable.ahead_of(p) == old.op]
        timetable.remove(old.op)
        ahead = timetable.ahead_of(old._replace(mode=mode, start=tick))
        if timetable.insert(old.op, mode, ahead) and all(
            timetable.delay(p.op, 0) for p in follower
        ):
            return True
        timetable.undo(checkpoint)
        return False

    assert sum(checked_edit(edit[0], reinsert, *edit) for edit in edits(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_placing_and_removing_leaves_every_gap_and_resource_as_it_was(seed):
    for timetable, old, mode, tick in edits(seed):
        checkpoint = timetable.checkpoint()
        timetable.remove(old.op)
        cost, fit = timetable.cost(), timetable.earliest_in_gap(old.op, [mode], first_to_end, tick)
        if not fit.is_overdue:
            assert timetable.has_room(fit.placement)
            timetable.place(fit.placement)
            timetable.remove(old.op)
        again = timetable.earliest_in_gap(old.op, [mode], first_to_end, tick)
        assert (again.placement._replace(rank=0), again[2:]) == (
            fit.placement._replace(rank=0),
            fit[2:],
        )
        assert timetable.cost() == cost
        timetable.undo(checkpoint)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_latest_start_is_valid_and_a_tick_later_is_not(seed):
    for timetable, old, _, tick in edits(seed):
        end_by, ahead = max(tick, old.end), timetable.ahead_of(timetable.remove(old.op))
        latest = timetable.latest_behind(old.op, old.mode, ahead, 0, end_by)
        later, _ = timetable.earliest_behind(old.op, old.mode, ahead, latest.start + 1)
        assert latest.start >= old.start
        assert latest.end <= end_by
        fits = timetable.is_in_window(later) and timetable.has_room(later)
        assert not (fits and later.end <= end_by and timetable.ahead_of(later) == ahead)
        timetable.place(latest)
        timetable.instance.require_valid(timetable.schedule())


def timetable_of(problem):
    best = begin(problem).best
    return Timetable(best.instance, best.first)


def test_a_delay_pushes_only_as_far_as_it_must_and_stops_at_a_pin():
    pinned = [aps.Pin("O3", "A", "M", start=7)]
    timetable = timetable_of(one_machine((2, 1), (2, 2), (1, 3), pinned=pinned))
    assert timetable.delay(0, 3)
    assert timetable.schedule().start.tolist() == [3, 5, 7]
    assert not timetable.delay(0, 4)


def test_work_of_no_length_keeps_its_sequence_when_it_is_pushed_to_one_instant():
    items, orders = [aps.Item("A", {"M": 0})], [aps.Order(name, "A", 1) for name in "abc"]
    timetable = Timetable(
        instance_of(aps.Problem([aps.Machine("M")], items, orders, MAKESPAN), Request())
    )
    for op in range(3):
        timetable.place(timetable.placement_at(op, op, start=op))
    assert timetable.delay(0, 2)
    assert [(p.op, p.start) for p in sorted(timetable.placements)] == [(0, 2), (1, 2), (2, 2)]


def test_an_operation_cannot_be_inserted_behind_its_own_successor():
    items = [aps.Item("part", {"M": 1}), aps.Item("whole", {"M": 1}, {"part": 1})]
    orders = [aps.Order("O", "whole", 1)]
    timetable = timetable_of(aps.Problem([aps.Machine("M")], items, orders, MAKESPAN))
    timetable.remove(0)
    assert not timetable.insert(0, 0, ahead=1)
    assert timetable.insert(0, 0, NO_OPERATION, not_before=2)
    assert timetable.schedule().start.tolist() == [2, 3]


@pytest.mark.parametrize(("second_a", "start_of_b"), [(7, 3), (6, 9)])
def test_a_gap_is_used_only_if_both_changeovers_fit(second_a, start_of_b):
    machine = aps.Machine("M", changeovers={"A": {"B": 2}, "B": {"A": 3}})
    items = [aps.Item(name, {"M": 1}) for name in "AB"]
    orders = [aps.Order(name + str(n), name, 1) for n, name in enumerate("AAB")]
    timetable = Timetable(instance_of(aps.Problem([machine], items, orders, MAKESPAN), Request()))
    timetable.place(timetable.placement_at(0, 0, 0))
    timetable.place(timetable.placement_at(1, 1, second_a))
    assert timetable.earliest_in_gap(2, [2], first_to_end).placement.start == start_of_b
