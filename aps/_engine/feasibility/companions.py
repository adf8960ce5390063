"""Companions: lots that could draw out another lot's load, and so help it to keep its `max_wait`.

Work that does not fit alone may therefore fit with more work, as it may with a bridge in a
changeover. A proof that it cannot fit has to allow for that.
"""

from collections import defaultdict
from collections.abc import Iterator

import attrs

from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.rules.spans import Pace, pace_of


def with_companions(instance: Instance, ops: list[int], count: int) -> list[int]:
    """Return the operations and about `count` further companions for each, of all lengths."""
    given, chosen = set(ops), set(ops)
    for op, companions in _companions(instance):
        if op in given:
            others = [other for other in companions if other not in given]
            chosen.update(others[:: max(1, len(others) // count)])
    return sorted(chosen)


def with_loads_drawn_out(instance: Instance) -> Instance:
    """Return a relaxation in which no `max_wait` binds a lot that has companions. Return the
    instance itself if there is no such lot."""
    if not (ops := [op for op, companions in _companions(instance) if companions]):
        return instance
    max_wait = instance.shop.max_wait.copy()
    max_wait[ops] = instance.grid.clipped(instance.grid.never)  # The work stays tied.
    return attrs.evolve(instance, shop=instance.shop._replace(max_wait=max_wait), expedite=None)


def _companions(instance: Instance) -> Iterator[tuple[int, list[int]]]:
    """Yield each operation that has a `max_wait` and may share a load, once for each of its paces,
    with the lots that could end after it. These are longer, or work other hours."""
    if (Rule.LOADS | Rule.MAX_WAITS) not in instance.rules:
        return
    shop = instance.listed
    families = defaultdict[tuple[int, int], dict[Pace, dict[int, None]]](dict)
    for op in range(instance.size):
        for mode in filter(shop.mode_volume.__getitem__, instance.modes(op)):
            by_pace = families[shop.mode_machine[mode], shop.load_family[op]]
            by_pace.setdefault(pace_of(shop, mode), {})[op] = None
    for by_pace in families.values():
        longest_first = sorted(by_pace, reverse=True)
        for pace, ops in by_pace.items():
            later = (p for p in longest_first if p.ticks > pace.ticks or p.hours != pace.hours)
            lots = [op for other in later for op in by_pace[other]]
            yield from ((op, lots) for op in ops if shop.max_wait[op] < shop.never)
