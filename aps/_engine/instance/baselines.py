"""Where a previous plan had the operations, for an instance in which leaving there has a price."""

from collections.abc import Iterable

from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import places_of
from aps._engine.rules.spans import span_from
from aps._model.plan import Operation


def with_baselines(instance: Instance, baseline: Iterable[Operation]) -> Instance:
    """An operation that could not stay even with the plant to itself has no baseline. Its move is
    charged whatever the schedule, and so is a part of every bound."""
    shop, starts, forced = instance.listed, instance.shop.mode_baseline.copy(), 0
    for op, (mode, start) in places_of(instance, baseline).items():
        soonest = max(instance.earliest[0][op], shop.ready[shop.mode_machine[mode]])
        opens, end = span_from(shop, mode, max(soonest, start))
        if mode >= 0 and opens == start and end <= shop.latest_end[op]:
            starts[mode] = start
        else:
            forced += 1
    shop = instance.shop._replace(mode_baseline=starts)
    sunk = instance.sunk + forced * instance.rates.move * instance.quantum
    return instance.with_same_starts(shop=shop, sunk=sunk)
