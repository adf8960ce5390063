"""Breaks the symmetry of identical orders and identical machines. At least one optimal plan
remains, and the proof need not go through its mirror images."""

import heapq
from collections import defaultdict
from itertools import pairwise

from aps._engine.arrays import Shop
from aps._engine.cpsat.machine_work import fit_work
from aps._engine.cpsat.variables import Variables, Visit
from aps._engine.instance.identical_orders import identical_orders, runs_in_step
from aps._engine.rules.calendars import end_at, open_time

_MOST_PREFIX_TERMS = 20_000
"""The load constraints of one group of identical orders have at most so many terms in all."""


def break_symmetry(variables: Variables) -> None:
    """Fix the sequence in which identical orders complete, and in which identical machines come
    into use. The sequences are those of the known schedule, which therefore remains a valid
    hint."""
    for orders in identical_orders(variables.instance):
        _sequence_orders(variables, orders)
    for machines in _identical_machines(variables):
        _sequence_machines(variables, machines)
        _pool_machines(variables, machines)


def _sequence_orders(variables: Variables, orders: list[int]) -> None:
    """Make identical orders complete in one sequence. The n-th completion then comes after the work
    of n orders, which gives it a lower bound and a load constraint on each machine."""
    instance, shop, model = variables.instance, variables.shop, variables.model
    if variables.known:
        orders.sort(key=lambda order: variables.known.end[instance.final(order)])
    for first, second in pairwise(orders):
        model.add(variables.completion[first] <= variables.completion[second])
    ops = range(shop.order_at[orders[0]], shop.order_at[orders[0] + 1])
    if runs_in_step(instance, orders[0]):
        for op in ops:
            _sequence_copies(variables, [op - ops[0] + shop.order_at[order] for order in orders])
    by_operation = (_nth_completions(variables, op, len(orders)) for op in ops)
    soonest = [max(times) for times in zip(*by_operation, strict=True)]
    visits_so_far: dict[int, list[Visit]] = defaultdict(list)
    terms = 0
    for order, least in zip(orders, soonest, strict=True):
        model.add(variables.completion[order] >= least)
        for op in range(shop.order_at[order], shop.order_at[order + 1]):
            for visit in variables.visits[op]:
                visits_so_far[shop.mode_machine[visit.mode]].append(visit)
        visits_so_far.pop(instance.no_machine, None)
        terms += sum(map(len, visits_so_far.values()))
        if terms <= _MOST_PREFIX_TERMS:
            for machine, visits in visits_so_far.items():
                fit_work(variables, machine, visits, variables.completion[order], least)


def _sequence_copies(variables: Variables, copies: list[int]) -> None:
    """Make the copies of an operation end in the given sequence. On c machines, each copy then ends
    at least one length after the copy that is c positions before it."""
    instance, end = variables.instance, variables.end
    for first, second in pairwise(copies):
        variables.model.add(end[first] <= end[second])
    machines = {variables.shop.mode_machine[mode] for mode in instance.modes(copies[0])}
    if instance.no_machine not in machines:
        for first, second in zip(copies, copies[len(machines) :], strict=False):
            variables.model.add(end[second] >= end[first] + instance.shortest[first])


def _nth_completions(variables: Variables, op: int, count: int) -> list[int]:
    """Return lower bounds on the first `count` completions of orders that each have a copy of an
    operation."""
    instance, shop = variables.instance, variables.shop
    ends = []
    for machine, mode in _shortest_by_machine(shop, instance.modes(op)).items():
        length, volume = shop.mode_ticks[mode], shop.mode_volume[mode]
        at_once = shop.load_capacity[machine] // volume if volume else 1
        begin = open_time(shop, machine, max(shop.ready[machine], variables.min_start[op]))
        apart = 0 if machine == instance.no_machine else length
        ends += [end_at(shop, machine, begin + n // at_once * apart, length) for n in range(count)]
    return [end + instance.tails[op] for end in heapq.nsmallest(count, ends)]


def _shortest_by_machine(shop: Shop, modes: range) -> dict[int, int]:
    """Return, for each machine of some modes, the shortest mode on it."""
    longest_first = sorted(modes, key=lambda mode: -shop.mode_ticks[mode])
    return {shop.mode_machine[mode]: mode for mode in longest_first}


def _identical_machines(variables: Variables) -> list[list[int]]:
    """Return the groups of machines that the exact data do not tell apart."""
    exact = variables.instance.exact
    shop = exact.listed
    groups = defaultdict(list)
    for machine, visits in variables.on_machine.items():
        by_machine = (shop.ready, shop.calendar_at, shop.changeover_at, shop.family_count)
        by_mode = (shop.mode_ticks, shop.mode_baseline, shop.mode_needs, shop.mode_volume)
        work = tuple((v.op, *(values[m] for values in by_mode)) for v in visits for m in v.modes)
        signature = work, exact.rates.work[machine], *(values[machine] for values in by_machine)
        groups[signature, shop.load_capacity[machine]].append(machine)
    return [machines for machines in groups.values() if len(machines) > 1]


def _pool_machines(variables: Variables, machines: list[int]) -> None:
    """Add a redundant cumulative constraint for identical machines that never close and share
    no loads. An operation that can run nowhere else occupies one of them, for at least its shortest
    mode."""
    shop, model, intervals = variables.shop, variables.model, []
    if shop.calendar_at[machines[0]] < 0 and not shop.load_capacity[machines[0]]:
        for op in dict.fromkeys(visit.op for visit in variables.on_machine[machines[0]]):
            if variables.machines_of(op) == set(machines):
                ticks = min(shop.mode_ticks[visit.mode] for visit in variables.visits[op])
                intervals.append(model.new_fixed_size_interval_var(variables.start[op], ticks, ""))
        model.add_cumulative(intervals, [1] * len(intervals), len(machines))


def _sequence_machines(variables: Variables, machines: list[int]) -> None:
    """Make identical machines come into use in one sequence. With each machine's visits listed
    longest first, its first present visit comes later in the list than that of the machine before
    it. Only the top of the list is constrained."""
    shop, model = variables.shop, variables.model
    columns = [
        sorted(variables.on_machine[machine], key=lambda visit: -shop.mode_ticks[visit.mode])
        for machine in machines
    ]
    columns.sort(key=lambda visits: [*map(variables.is_known, visits), True].index(True))
    for before, after in pairwise(columns):
        variables.check_time()
        for row in range(min(len(after), 4 * len(machines))):
            model.add_bool_or([~after[row].present, *(visit.present for visit in before[:row])])
