"""Lets the negotiation price the people's time where that is scarcer than the machines'.

The relaxation has multipliers only for machines, and an operation books only one of them. In a
stand-in for the instance, each person is therefore a machine. An operation whose people are busier
than its machines books a person, and leaves its machine to the dispatching.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aps._engine.arrays import Floats, Ints, Rates, Shop, floats, ints
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_share


class StandIn(NamedTuple):
    instance: Instance
    """This has the same operations and modes as the real instance, but no needs."""
    books_person: NDArray[np.bool_]
    """For each operation, this says whether it books a person and no machine."""


def with_people_as_machines(instance: Instance) -> StandIn | None:
    """Return the stand-in, or None if no people are chosen, or none are that busy."""
    shop, machines, firsts = instance.shop, instance.no_machine, instance.shop.mode_at[:-1]
    op = np.repeat(np.arange(instance.size), counts := np.diff(shop.mode_at))
    person = _person_of_each_mode(shop)
    least, most = (each.reduceat(person, firsts) for each in (np.minimum, np.maximum))
    may_book = (least >= 0) & (np.maximum.reduceat(shop.mode_volume, firsts) == 0)
    if not (may_book & (least < most)).any():
        return None
    work = floats(shop.mode_ticks) / counts[op]
    shares = floats([open_share(shop, calendar) for calendar in shop.resource_calendar])
    of_person = np.bincount(person[person >= 0], work[person >= 0], len(shares)) / shares
    of_machine = np.bincount(shop.mode_machine, work, machines + 1) * instance.dilation
    of_machine[machines] = 0
    busier = np.add.reduceat(of_person[person] - of_machine[shop.mode_machine], firsts) > 0
    if not (books_person := may_book & busier).any():
        return None
    changed, people = books_person[op], len(shop.capacity)
    _, pair = np.unique(op * (people + 1) + person + 1, return_inverse=True)

    def mean_for_person(values: Ints | Floats) -> Floats:
        means = np.bincount(pair, floats(values)) / np.bincount(pair)
        return floats(np.where(changed, means[pair], values))

    def with_people(values: Ints, added: Ints | int = 0) -> Ints:
        return np.insert(values[: machines + 1], np.full(people, machines), added)

    def rates_with_people(rates: Rates) -> Rates:
        return rates._replace(work=with_people(rates.work))

    machine = np.where(shop.mode_machine == machines, machines + people, shop.mode_machine)
    none = shop.demand_units[:0]
    shop = shop._replace(
        mode_machine=np.where(changed, machines + person, machine),
        mode_ticks=np.where(changed, ints(mean_for_person(shop.mode_ticks)), shop.mode_ticks),
        mode_cost=mean_for_person(shop.mode_cost),
        mode_family=shop.mode_family * ~changed,
        mode_needs=0 * shop.mode_needs - 1,
        ready=with_people(shop.ready, shop.ready.min()),
        calendar_at=with_people(shop.calendar_at, shop.calendar_at[shop.resource_calendar]),
        changeover_at=with_people(shop.changeover_at),
        family_count=with_people(shop.family_count),
        first_family=with_people(shop.first_family),
        load_capacity=with_people(shop.load_capacity),
        rates=rates_with_people(shop.rates),
        work_calendar=none,
        capacity=none,
    )
    names = [*instance.machines[:-1], *map(str, range(people)), None]
    stand_in = instance.with_same_starts(
        shop=shop, machines=names, rates=rates_with_people(instance.rates)
    )
    return StandIn(stand_in, books_person)


def _person_of_each_mode(shop: Shop) -> Ints:
    """Return a resource that each mode has to itself for all its work, or -1 if it has none."""
    is_alone = 2 * shop.demand_units > shop.capacity[shop.demand_resource]
    demands = np.flatnonzero(is_alone & (shop.demand_is_for_setup == 0))
    of_needs = np.full(len(shop.work_calendar) + 1, -1)
    of_needs[np.searchsorted(shop.demand_at, demands, "right") - 1] = shop.demand_resource[demands]
    return of_needs[shop.mode_needs]
