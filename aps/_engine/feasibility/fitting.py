"""Lets CP-SAT fit some operations alone in the plant, and narrows down those that cannot fit."""

import contextlib
import math

import attrs
import numpy as np

from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.cpsat.fit import FitOutcome, fit
from aps._engine.feasibility.companions import with_companions, with_loads_drawn_out
from aps._engine.feasibility.horizons import horizons
from aps._engine.instance.blocks import with_tied_work
from aps._engine.instance.commitments import with_time_windows
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places, places_in
from aps._engine.interface import Rule
from aps._engine.rules.precedence import passed_on

_TIME_SLICES = 4


def places_for(instance: Instance, ops: list[int], clock: Clock) -> tuple[Places | None, bool]:
    """Return places for some operations and perhaps others, or None and whether it is proved that
    there are none. The operations include all that they wait for or are tied to.

    If they do not fit alone, CP-SAT gets ever more *bridges*: operations that could shorten a
    changeover by standing in the middle of it. It gets ever more `companions` as well.
    """
    count = 1
    while (outcome := _fit(instance, ops, clock)).is_impossible:
        if len(ops) == instance.size:
            return None, True
        if count == 1:
            shortened = with_loads_drawn_out(_with_bridged_changeovers(instance, clock))
            if shortened is instance or _fit(shortened, ops, clock).is_impossible:
                return None, True
        more = with_companions(instance, _with_bridges(instance, ops, count), count)
        more = with_tied_work(instance, more)
        ops = more if len(more) > len(ops) else list(range(instance.size))
        count *= 3
    if (fitted := outcome.schedule) is None:
        return None, False
    return places_in(fitted, sorted(ops, key=lambda op: fitted.rank[op])), False


def fewest_commitments(instance: Instance, clock: Clock) -> list[int]:
    """Return the committed operations that a conflict needs, as far as the time allows. The pins
    and deadlines that play no part are dropped in ever smaller batches, the latest first."""
    ops = sorted(instance.committed, key=instance.listed.latest_end.__getitem__)
    with contextlib.suppress(OutOfTimeError):
        shortened = with_loads_drawn_out(_with_bridged_changeovers(instance, clock))
        batch = len(ops)
        while batch := batch // 2:
            for first in reversed(range(0, len(ops), batch)):
                rest = ops[:first] + ops[first + batch :]
                if rest and _is_impossible(*_only_for(shortened, rest), clock):
                    ops = rest
    instance, ops = _only_for(instance, ops)
    return sorted(set(ops).intersection(instance.committed))


def _only_for(instance: Instance, committed: list[int]) -> tuple[Instance, list[int]]:
    """Return an instance in which to fit some committed operations, and those with their ancestors.
    An ancestor may be a shared lot that completes another order, whose deadline is then dropped."""
    ops, commitments = with_tied_work(instance, committed), instance.commitments
    others = set(ops).difference(committed)
    kept = {o: hour for o, hour in commitments.deadlines.items() if instance.final(o) not in others}
    if len(kept) < len(commitments.deadlines):
        commitments = commitments._replace(deadlines=kept)
        latest_end = with_time_windows(instance.shop, commitments, instance.grid).latest_end
        shop = instance.shop._replace(latest_end=latest_end)
        instance = instance.with_same_starts(shop=shop, commitments=commitments, expedite=None)
    return instance, ops


def _is_impossible(instance: Instance, ops: list[int], clock: Clock) -> bool:
    """Return whether CP-SAT proves, in a share of the time left, that the operations cannot fit."""
    clock.check()
    with contextlib.suppress(OutOfTimeError), clock.part(clock.left() / _TIME_SLICES) as part:
        return _fit(instance, ops, part).is_impossible
    return False


def _with_bridges(instance: Instance, ops: list[int], count: int) -> list[int]:
    """Return the operations and some bridges. From each family on the operations' machines, the
    bridges are the `count` shortest, the `count` soonest, and the `count` shortest that need no
    further predecessor."""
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


def _with_bridged_changeovers(instance: Instance, clock: Clock) -> Instance:
    """Return a relaxation in which each changeover is as short as any bridges could make it. Return
    the instance itself if no bridge shortens any changeover."""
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


def _fit(instance: Instance, ops: list[int], clock: Clock) -> FitOutcome:
    """Let CP-SAT fit the operations. A failure is a proof only if they are all the operations, or
    just the committed ones and their ancestors."""
    if instance.rules & Rule.PROCESS:
        likely, certain = horizons(instance, ops)
        outcome = fit(instance, ops, likely, clock)
        if outcome.is_impossible and likely < certain:
            return fit(instance, ops, certain, clock)
        return outcome
    shop, committed = instance.listed, set(ops).intersection(instance.committed)
    end = max(1, *(passed_on(shop, op, shop.latest_end[op]) for op in committed))
    if bridges := set(ops).difference(instance.with_ancestors(committed)):
        # Bridges that turn out not to be needed go after the pins. The instance's horizon leaves
        # room for them too, but every further shift makes the model larger.
        apart = int(instance.shop.changeovers.max())
        work = sum(passed_on(shop, op, instance.shortest[op]) + apart for op in bridges)
        end = max(end, *(instance.earliest[1][op] for op in bridges))
        end += work * math.ceil(2 / instance.open_shares.min(initial=1))
        end = instance.horizon if len(ops) == instance.size else end
    return fit(instance, ops, min(end, instance.horizon), clock)
