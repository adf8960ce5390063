"""Symmetry breaking. It keeps at least one optimal plan, and makes the proof shorter."""

import heapq
from collections import defaultdict
from itertools import pairwise

from aps._engine.arrays import Shop
from aps._engine.cpsat.loads import add_load
from aps._engine.cpsat.variables import Variables, Visit
from aps._engine.instance.identical_orders import identical_orders, runs_in_step
from aps._engine.rules.calendars import end_at, open_time

_MOST_PREFIX_TERMS = 20_000


def break_symmetry(variables: Variables) -> None:
    """Identical orders complete, and identical machines come into use, in one fixed order: that
    of the known schedule, which so stays a valid hint."""
    for orders in identical_orders(variables.instance):
        _order_orders(variables, orders)
    for machines in _identical_machines(variables):
        _order_machines(variables, machines)
        _pool_machines(variables, machines)


def _order_orders(variables: Variables, orders: list[int]) -> None:
    instance, shop, model = variables.instance, variables.shop, variables.model
    if variables.known:
        orders.sort(key=lambda order: variables.known.end[instance.final(order)])
    for first, second in pairwise(orders):
        model.add(variables.completion[first] <= variables.completion[second])
    ops = range(shop.order_at[orders[0]], shop.order_at[orders[0] + 1])
    if runs_in_step(instance, orders[0]):
        for op in ops:
            _keep_in_step(variables, [op - ops[0] + shop.order_at[order] for order in orders])
    by_operation = (_nth_completions(variables, op, len(orders)) for op in ops)
    soonest = [max(times) for times in zip(*by_operation, strict=True)]
    done: dict[int, list[Visit]] = defaultdict(list)
    terms = 0
    for order, least in zip(orders, soonest, strict=True):
        model.add(variables.completion[order] >= least)
        for op in range(shop.order_at[order], shop.order_at[order + 1]):
            for visit in variables.visits[op]:
                done[shop.mode_machine[visit.mode]].append(visit)
        done.pop(instance.no_machine, None)
        terms += sum(map(len, done.values()))
        if terms <= _MOST_PREFIX_TERMS:
            for machine, visits in done.items():
                add_load(variables, machine, visits, variables.completion[order], least)


def _keep_in_step(variables: Variables, copies: list[int]) -> None:
    """The copies end in this order, so on c machines each ends a length after the c-th before."""
    instance, end = variables.instance, variables.end
    for first, second in pairwise(copies):
        variables.model.add(end[first] <= end[second])
    machines = {variables.shop.mode_machine[mode] for mode in instance.modes(copies[0])}
    if instance.no_machine not in machines:
        for first, second in zip(copies, copies[len(machines) :], strict=False):
            variables.model.add(end[second] >= end[first] + instance.shortest[first])


def _nth_completions(variables: Variables, op: int, count: int) -> list[int]:
    """How soon the first, second, ... of `count` copies of an operation let an order complete."""
    instance, shop = variables.instance, variables.shop
    ends = []
    for machine, length in _shortest_by_machine(shop, instance.modes(op)).items():
        begin = open_time(shop, machine, max(shop.ready[machine], variables.lowest[op]))
        apart = 0 if machine == instance.no_machine else length
        ends += [end_at(shop, machine, begin + n * apart, length) for n in range(count)]
    return [end + instance.tails[op] for end in heapq.nsmallest(count, ends)]


def _shortest_by_machine(shop: Shop, modes: range) -> dict[int, int]:
    """Return, for each machine of some modes, the ticks of the shortest mode on it."""
    longest_first = sorted(modes, key=lambda mode: -shop.mode_ticks[mode])
    return {shop.mode_machine[mode]: shop.mode_ticks[mode] for mode in longest_first}


def _identical_machines(variables: Variables) -> list[list[int]]:
    exact = variables.instance.exact
    shop = exact.listed
    groups = defaultdict(list)
    for machine, visits in variables.on_machine.items():
        by_machine = (shop.ready, shop.calendar_at, shop.changeover_at, shop.family_count)
        by_mode = (shop.mode_ticks, shop.mode_baseline, shop.mode_needs)
        work = tuple((v.op, *(values[v.mode] for values in by_mode)) for v in visits)
        signature = work, exact.rates.work[machine], *(values[machine] for values in by_machine)
        groups[signature].append(machine)
    return [machines for machines in groups.values() if len(machines) > 1]


def _pool_machines(variables: Variables, machines: list[int]) -> None:
    """Whichever of them it gets, work that needs one of these machines takes one from the pool."""
    shop, model, intervals = variables.shop, variables.model, []
    if shop.calendar_at[machines[0]] < 0:
        for op in dict.fromkeys(visit.op for visit in variables.on_machine[machines[0]]):
            if variables.machines_of(op) == set(machines):
                ticks = min(shop.mode_ticks[visit.mode] for visit in variables.visits[op])
                intervals.append(model.new_fixed_size_interval_var(variables.start[op], ticks, ""))
        model.add_cumulative(intervals, [1] * len(intervals), len(machines))


def _order_machines(variables: Variables, machines: list[int]) -> None:
    """Taking the operations longest first, each machine is first used after the one before it."""
    shop, model = variables.shop, variables.model
    columns = [
        sorted(variables.on_machine[machine], key=lambda visit: -shop.mode_ticks[visit.mode])
        for machine in machines
    ]
    columns.sort(key=lambda visits: [*map(variables.is_known, visits), True].index(True))
    for before, after in pairwise(columns):
        variables.check_time()
        for place in range(min(len(after), 4 * len(machines))):
            model.add_bool_or([~after[place].present, *(visit.present for visit in before[:place])])
