"""Finds room for the work that pins and deadlines wait for, where greedy placing has failed."""

import contextlib
import math

import attrs
import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct.greedy import construct
from aps._engine.cpsat.fit import Fit, fit
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import places_in
from aps._engine.rules.precedence import passed_on

_TRIES_IN_THE_TIME = 4


def find_room(instance: Instance, clock: Clock) -> tuple[Schedule | None, bool]:
    """A schedule, or whether it is proved that there is none.

    CP-SAT gets only the committed operations and what they wait for, then ever more of the work
    that could shorten a changeover by standing in between. The rest is placed greedily.
    """
    ops, count = instance.with_ancestors(instance.committed), 1
    while (found := _fit(instance, ops, clock)).is_impossible:
        if len(ops) == instance.size:
            return None, True
        if count == 1:
            shortened = _with_detours(instance, clock)
            if shortened is instance or _fit(shortened, ops, clock).is_impossible:
                return None, True
        more = instance.with_ancestors(_with_bridges(instance, ops, count))
        ops = more if len(more) > len(ops) else list(range(instance.size))
        count *= 3
    if (fitted := found.schedule) is None:
        return None, False
    ops.sort(key=lambda op: fitted.rank[op])
    return construct(instance, places_in(fitted, ops)), False


def fewest_commitments(instance: Instance, clock: Clock) -> list[int]:
    """Drop the pins and deadlines that play no part in the conflict, the latest first, in ever
    smaller batches."""
    ops = sorted(instance.committed, key=instance.listed.latest_end.__getitem__)
    with contextlib.suppress(OutOfTimeError):
        shortened, batch = _with_detours(instance, clock), len(ops)
        while batch := batch // 2:
            for first in reversed(range(0, len(ops), batch)):
                rest = ops[:first] + ops[first + batch :]
                if rest and _is_impossible(shortened, instance.with_ancestors(rest), clock):
                    ops = rest
    return sorted(set(instance.with_ancestors(ops)).intersection(instance.committed))


def _is_impossible(instance: Instance, ops: list[int], clock: Clock) -> bool:
    """As far as a part of the time can tell."""
    clock.check()
    with contextlib.suppress(OutOfTimeError), clock.part(clock.left() / _TRIES_IN_THE_TIME) as own:
        return _fit(instance, ops, own).is_impossible
    return False


def _with_bridges(instance: Instance, ops: list[int], count: int) -> list[int]:
    """Adds, of each family on their machines, the `count` shortest, the `count` soonest, and the
    `count` shortest that need no further work before them."""
    shop, given = instance.listed, set(ops)
    machines = {shop.mode_machine[mode] for op in ops for mode in instance.modes(op)}
    families: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for op in sorted(set(range(instance.size)) - given):
        for mode in instance.modes(op):
            if (machine := shop.mode_machine[mode]) in machines and shop.family_count[machine]:
                members = families.setdefault((machine, shop.mode_family[mode]), [])
                members.append((shop.mode_ticks[mode], op))
    chosen = set(given)
    for members in families.values():
        shortest = [op for _, op in sorted(members)]
        soonest = sorted(shortest, key=instance.earliest[0].__getitem__)
        supplied = [op for op in shortest if given.issuperset(instance.preds(op))]
        chosen.update(shortest[:count], soonest[:count], supplied[:count])
    return sorted(chosen)


def _with_detours(instance: Instance, clock: Clock) -> Instance:
    """Each changeover as short as any detour could make it; the instance itself if none can."""
    shop = instance.shop
    changeovers = shop.changeovers.copy()
    for at, count in set(zip(shop.changeover_at.tolist(), shop.family_count.tolist(), strict=True)):
        table = changeovers[at : at + count * count].reshape(count, count)
        here = (shop.changeover_at[shop.mode_machine] == at) & (count > 0)
        for family in np.unique(shop.mode_family[here]).tolist():
            clock.check()
            length = shop.mode_ticks[here & (shop.mode_family == family)].min()
            table[:] = np.minimum(table, table[:, [family]] + length + table[[family], :])
    if (changeovers == shop.changeovers).all():
        return instance
    return attrs.evolve(instance, shop=shop._replace(changeovers=changeovers), expedite=None)


def _fit(instance: Instance, ops: list[int], clock: Clock) -> Fit:
    """A failure proves something only for all operations, or for just the committed ones."""
    shop, committed = instance.listed, set(ops).intersection(instance.committed)
    end = max(1, *(passed_on(shop, op, shop.latest_end[op]) for op in committed))
    if bridges := set(ops).difference(instance.with_ancestors(committed)):
        # Those that turn out not to be needed go after the pins. The horizon would allow for that
        # too, but each of its shifts makes the model larger.
        apart = int(instance.shop.changeovers.max())
        work = sum(passed_on(shop, op, instance.shortest[op]) + apart for op in bridges)
        end = max(end, *(instance.earliest[1][op] for op in bridges))
        end += work * math.ceil(2 / instance.open_shares.min(initial=1))
        end = instance.horizon if len(ops) == instance.size else end
    return fit(instance, ops, min(end, instance.horizon), clock)
