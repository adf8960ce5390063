"""The operations as the list searches hold them."""

import numpy as np

from aps._engine.compiling.records import Records, records
from aps._engine.instance.instance import Instance
from aps._engine.rules.resources import demand_counts
from aps._engine.rules.spans import span_from


class Activity:
    """An operation, with its last placement."""

    mode: int
    start: int
    end: int
    changeover: int  # The placement has added so many ticks of changeover to its machine.
    key: int  # An activity list is sorted by this key.
    head: int  # At least `head` ticks come before its start, and `tail` ticks after its end.
    tail: int
    stage: int  # It belongs to this stage of the line.
    is_pinned: int
    is_plain: int  # This is 1 if it has like machines or only one, and no calendar, needs or pins.
    first_mode: int  # A pass picks one of the modes from `first_mode` up to `stop_mode`.
    stop_mode: int


def activities_of(instance: Instance) -> Records[Activity]:
    """Return the operations, with the pinned ones placed and every other free to pick its mode."""
    shop, ops = instance.listed, records(Activity, instance.size)
    ops["head"], ops["tail"] = instance.earliest[0], instance.tails
    mode_at, machine = instance.shop.mode_at, instance.shop.mode_machine
    ops["mode"], ops["first_mode"], ops["stop_mode"] = mode_at[:-1], mode_at[:-1], mode_at[1:]
    has_pins = np.isin(machine, machine[mode_at[list(instance.pins)]])
    is_plain = (instance.shop.calendar_at[machine] < 0) & (instance.shop.mode_needs < 0) & ~has_pins
    first = np.repeat(mode_at[:-1], counts := np.diff(mode_at))
    ticks, costs = instance.shop.mode_ticks, instance.shop.mode_cost
    is_like = (ticks == ticks[first]) & (costs == costs[first]) & (instance.shop.mode_family == 0)
    is_like = np.minimum.reduceat(is_like, mode_at[:-1]) | (counts == 1)
    ops["is_plain"] = np.minimum.reduceat(is_plain, mode_at[:-1]) & is_like
    for v in instance.pins:
        ops[v].start, ops[v].end = span_from(shop, shop.mode_at[v], shop.earliest_start[v])
        ops[v].is_pinned = 1
    return ops


def work_a_pass(instance: Instance, ops: Records[Activity]) -> float:
    """Return about how many seconds it takes to place every operation once."""
    is_plain = ops["is_plain"] == 1
    modes = (ops["stop_mode"] - ops["first_mode"])[~is_plain].sum()
    demands = demand_counts(instance.shop)[ops["mode"]].sum()
    return float(1e-8 * (2 * is_plain.sum() + 5 * modes + 5 * demands))
