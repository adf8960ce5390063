"""Where a previous plan had the operations, for an instance in which leaving there has a price."""

from collections.abc import Iterable

from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import places_of
from aps._engine.rules.spans import span_from
from aps._model.plan import Operation


def anchored(instance: Instance, anchor: Iterable[Operation]) -> Instance:
    """An operation that could not stay even with the plant to itself has no anchor. Its move is
    charged whatever the schedule, and so is a part of every bound."""
    shop, starts, forced = instance.listed, instance.shop.option_anchor.copy(), 0
    for op, (option, start) in places_of(instance, anchor).items():
        soonest = max(instance.earliest[0][op], shop.ready[shop.option_machine[option]])
        opens, end = span_from(shop, option, max(soonest, start))
        if option >= 0 and opens == start and end <= shop.latest_end[op]:
            starts[option] = start
        else:
            forced += 1
    shop = instance.shop._replace(option_anchor=starts)
    sunk = instance.sunk + forced * instance.rates.move * instance.quantum
    return instance.with_same_starts(shop=shop, sunk=sunk)
