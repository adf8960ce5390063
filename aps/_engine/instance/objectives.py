"""Copies of an instance with another objective."""

from fractions import Fraction

import attrs

from aps._engine.arrays import NO_MODE, ints
from aps._engine.instance.commitments import with_time_windows
from aps._engine.instance.instance import Expedite, Instance
from aps._engine.instance.plans import Places
from aps._engine.instance.rates import only, priced
from aps._engine.rules.spans import span_from


def with_baselines(instance: Instance, baseline: Places) -> Instance:
    """Return the instance in which an operation pays the price of a move for leaving its baseline.

    An operation that could not stay even with the plant to itself gets no baseline. Its move is
    charged whatever the schedule, and so is a part of the sunk cost.
    """
    shop, starts, forced = instance.listed, instance.shop.mode_baseline.copy(), 0
    for op, (mode, start) in baseline.items():
        soonest = max(instance.earliest[0][op], shop.ready[shop.mode_machine[mode]])
        opens, end = span_from(shop, mode, max(soonest, start))
        if mode != NO_MODE and opens == start and end <= shop.latest_end[op]:
            starts[mode] = start
        else:
            forced += 1
    sunk = instance.sunk + forced * instance.rates.move * instance.quantum
    return instance.with_same_starts(shop=instance.shop._replace(mode_baseline=starts), sunk=sunk)


def expedited(instance: Instance, name: str) -> Instance:
    """Return the instance whose only cost is the named order's completion, in hours."""
    shop, grid = instance.shop, instance.grid
    chosen = ints([instance.order_name(o) == name for o in range(len(shop.due))]).astype(object)
    rates = only(instance.rates, completion=chosen)
    undated = shop._replace(due=grid.array([grid.never] * len(chosen)), on_time=0 * shop.on_time)
    return instance.with_same_starts(
        shop=priced(undated, rates, grid.tick),
        rates=rates,
        quantum=grid.tick,
        expedite=Expedite(name, instance),
        rounded_from=instance.rounded_from and expedited(instance.rounded_from, name),
        allowance=None if instance.allowance is None else grid.tick,
    )


def with_deadlines_as_due_dates(instance: Instance) -> Instance:
    """Return the instance that may miss its deadlines, and whose only cost is the days missed."""
    grid, deadlines, day = instance.grid, instance.commitments.deadlines, Fraction(1)
    orders = range(len(instance.shop.due))
    tardy = ints([order in deadlines for order in orders]).astype(object)
    rates = only(instance.rates, tardy=tardy)
    due = [grid.clipped(grid.down(deadlines[o])) if o in deadlines else grid.never for o in orders]
    commitments = instance.commitments._replace(deadlines={})
    shop = with_time_windows(instance.shop, commitments, grid)
    no_baseline = 0 * shop.mode_baseline - 1
    shop = shop._replace(due=grid.array(due), on_time=0 * shop.on_time, mode_baseline=no_baseline)
    shop = priced(shop, rates, day)
    return attrs.evolve(instance, shop=shop, rates=rates, quantum=day, commitments=commitments)
