"""Exact answers from a model on a rounded grid, by logic-based Benders decomposition.

CP-SAT proposes a schedule on the relaxed grid, and its sequences are timed exactly. A cut then
demands that one of the reasons for that exact cost, or for a missed deadline, goes away. When no
schedule is left, nothing is cheaper than the best one seen.

The reasons are critical paths. To shorten one, some operation must change its mode, or go before
the first or after the last of its block (Brucker, Jurisch and Sievers). So one cut covers every
reordering that would give the same sum.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import attrs
import numpy as np

from aps._engine.arrays import ALL, NO_MODE
from aps._engine.construct.retiming import Timed, baseline_starts, retime, sequence_of
from aps._engine.cpsat.model import Model, Outcome
from aps._engine.cpsat.objective import Objective
from aps._engine.instance.instance import Instance
from aps._engine.rules import cost
from aps._engine.rules.changeovers import changeover_between
from aps._engine.rules.precedence import completions
from aps._engine.timing.queries import MACHINE, POSTPONED, READY
from aps._engine.timing.sequences import NO_OPERATION

MOST_CUTS = 300
"""A decomposition gives up after so many proposals."""


def with_ordered_ties(instance: Instance) -> Instance:
    """Return the instance with a circuit on each machine that has several modes of no length,
    because times cannot tell the order of such work."""
    shop = instance.shop
    instants = np.bincount(shop.mode_machine, shop.mode_ticks == 0, len(shop.ready))
    instants[instance.no_machine] = 0
    shop = shop._replace(family_count=np.maximum(shop.family_count, instants > 1))
    return attrs.evolve(instance, shop=shop, rounded_from=instance.exact)


class Cuts:
    """Times a model's proposals exactly, and adds the cuts that exclude them. The model's instance
    must come from `with_ordered_ties`.

    A cut is a clause of *escapes*: literals of which one is true in every better schedule.
    """

    def __init__(self, model: Model, objective: Objective | None = None) -> None:
        self._early_days = objective.early_days if objective else []
        self._stays = objective.stays if objective else {}
        self._variables = model.variables
        self._instance = model.variables.instance
        self._exact = self._instance.exact

    @cached_property
    def _arcs(self) -> dict[tuple[int, int], Any]:
        """The literal of each arc of the circuits, by its two modes. `NO_MODE` is the depot."""
        literals: dict[tuple[int, int], Any] = {}
        for machine, arcs in self._variables.circuits.items():
            modes = [(NO_MODE,), *(visit.modes for visit in self._variables.on_machine[machine])]
            for source, target, arc in arcs:
                literals |= dict.fromkeys(product(modes[source], modes[target]), arc)
        return literals

    def timed(self, outcome: Outcome) -> Timed | None:
        """Time a proposal on the exact grid, or return None if that is impossible. An operation
        that should stay at its baseline, but is pushed later, counts as overdue."""
        schedule, instance = outcome.schedule, self._instance
        assert schedule is not None
        sequence = [op for op in sequence_of(instance, schedule) if op in self._variables.start]
        floors = baseline_starts(self._exact, schedule, outcome.staying or [])
        mode = schedule.mode.tolist()
        timed = retime(self._exact, mode, sequence, outcome.early_days, floors)
        if timed is None or timed.overdue is not None:
            return timed
        pushed = (op for op, start in floors.items() if timed.schedule.start[op] > start)
        return timed._replace(overdue=next(pushed, None))

    def cut_overdue(self, outcome: Outcome, timed: Timed) -> None:
        """Require that the overdue operation ends sooner, or that some operation gives up its
        baseline."""
        assert timed.overdue is not None
        moves = [~self._stays[op] for op in outcome.staying or ()]
        sooner = self._path_escapes(outcome, timed, timed.overdue)
        self._variables.model.add_bool_or([*moves, *sooner])

    def cut_cost(self, outcome: Outcome, timed: Timed) -> Fraction:
        """Require that some part of the proposal's exact cost falls. Return the least cost of the
        schedules that this cut excludes."""
        exact, shop, rates = self._exact, self._exact.listed, self._exact.rates
        done = completions(exact.shop, timed.schedule.end)
        escapes = [*self._cheaper_modes(timed), *self._fewer_days(outcome, timed)]
        escapes += self._fewer_changeovers(timed) if rates.changeover else ()
        staying = set(outcome.staying or ())
        escapes += [~stays if op in staying else stays for op, stays in self._stays.items()]
        least = exact.cost(timed.schedule)
        if rates.idle or rates.makespan:
            makespan = int(done.max())
            escapes += self._path_escapes(outcome, timed, exact.final(int(done.argmax())), makespan)
            sliver = makespan % exact.grid.coarse  # The objective does not charge for this part.
            without_sliver = cost.makespan_cost(shop, rates, makespan - sliver)
            least -= (cost.makespan_cost(shop, rates, makespan) - without_sliver) * exact.quantum
        self._variables.model.add_bool_or(escapes)
        return least

    def _literal(self, condition: Any) -> Any:
        """Return a new literal that is true only if the condition is met."""
        literal = self._variables.model.new_bool_var("")
        self._variables.model.add(condition).only_enforce_if(literal)
        return literal

    def _cheaper_modes(self, timed: Timed) -> Iterator[Any]:
        """Yield the escapes in which an operation takes a cheaper mode."""
        shop, rates = self._exact.listed, self._exact.rates
        for op, chosen in enumerate(timed.schedule.mode.tolist()):
            for mode, literal in self._variables.modes[op].items():
                if cost.work_cost(shop, rates, mode) < cost.work_cost(shop, rates, chosen):
                    yield literal

    def _fewer_changeovers(self, timed: Timed) -> Iterator[Any]:
        """Yield the escapes in which there are fewer changeovers of some exact length."""
        shop, mode = self._exact.listed, timed.schedule.mode.tolist()
        ahead = (NO_MODE if op == NO_OPERATION else mode[op] for op in timed.ahead)
        counts = Counter(changeover_between(shop, *pair) for pair in zip(ahead, mode, strict=True))
        arcs = defaultdict(list)
        for first, second, follows in self._variables.changeovers:
            arcs[changeover_between(shop, first, second)].append(follows)
        for ticks, count in counts.items():
            if ticks:
                yield self._literal(sum(arcs[ticks]) < count)

    def _fewer_days(self, outcome: Outcome, timed: Timed) -> Iterator[Any]:
        """Yield the escapes in which an order is fewer days early or late, or is expedited
        further. An order whose days late are free must be on time."""
        exact, shop = self._exact, self._exact.listed
        assert outcome.schedule is not None
        done = completions(exact.shop, timed.schedule.end)
        proposed = completions(self._instance.shop, outcome.schedule.end)
        for order, days in enumerate(cost.early_days(exact.shop, ALL, done).tolist()):
            if days:
                yield self._literal(self._early_days[order] < days)
        for order, days in enumerate(cost.tardy_days(exact.shop, ALL, done).tolist()):
            if cost.lateness_cost(shop, exact.rates, order, completion := int(done[order])):
                fewer = days - 1 if exact.rates.tardy[order] else 0
                is_by_tick = exact.rates.completion[order]
                sooner = completion - 1 if is_by_tick else cost.last_as_tardy(shop, order, fewer)
                limit = self._instance.ticks_from_exact(sooner)
                if proposed[order] <= limit:  # The proposal met the limit only by rounding.
                    yield from self._path_escapes(outcome, timed, exact.final(order))
                elif limit >= 0:
                    yield self._literal(self._variables.completion[order] <= limit)

    def _path_escapes(
        self, outcome: Outcome, timed: Timed, last: int, makespan: int | None = None
    ) -> Iterator[Any]:
        """Yield escapes of which one is true wherever the operation `last` ends sooner, or the
        `makespan` is shorter. They follow the critical path backwards from `last`, block by
        block."""
        mode = timed.schedule.mode
        while last >= 0:
            block = [last]
            while timed.cause[block[-1]] == MACHINE and not self._needs_arc(timed, block[-1]):
                block.append(timed.ahead[block[-1]])
            first = block[-1]
            yield from self._block_escapes(timed, block[::-1], makespan)
            last = timed.cause[first]
            if last == MACHINE:
                last = timed.ahead[first]
                yield ~self._arcs[mode[last], mode[first]]
            elif last == READY and self._changes_over_first(timed, first):
                yield ~self._arcs[NO_MODE, mode[first]]
            elif last == POSTPONED:
                assert outcome.early_days is not None
                order = self._exact.listed.order_of[first]
                yield self._literal(self._early_days[order] > outcome.early_days[order])

    def _needs_arc(self, timed: Timed, op: int) -> bool:
        """Return whether an operation's start depends on exactly which one is directly ahead, as it
        does after a changeover, or if both have no length on the rounded grid."""
        modes = timed.schedule.mode[[timed.ahead[op], op]].tolist()
        is_tie = not any(self._instance.listed.mode_ticks[mode] for mode in modes)
        return is_tie or changeover_between(self._exact.listed, *modes) > 0

    def _changes_over_first(self, timed: Timed, op: int) -> bool:
        """Return whether an operation needs a changeover from its machine's current family."""
        return bool(changeover_between(self._exact.listed, NO_MODE, timed.schedule.mode[op]))

    def _block_escapes(self, timed: Timed, block: list[int], makespan: int | None) -> Iterator[Any]:
        """Yield the escapes of one critical block: it takes modes that could end sooner, or an
        operation goes before its first or after its last."""
        exact, shop, variables = self._exact, self._exact.listed, self._variables
        mode, start, end, _ = timed.schedule
        first, last = block[0], block[-1]
        machine, cause = shop.mode_machine[mode[first]], timed.cause[first]
        # Work of no length waits for a reopening, which the sum of the lengths does not show.
        is_additive = shop.calendar_at[machine] < 0 or all(shop.mode_ticks[mode[b]] for b in block)
        changes_modes = variables.model.new_bool_var("")
        chosen = [[variables.modes[op][mode[op]]] for op in block]
        for by_op in self._no_better_modes(timed, block) if is_additive else [chosen]:
            absent = [self._none_of(literals) for literals in by_op if literals[0] is not True]
            variables.model.add_bool_or([~changes_modes, *absent])
        yield changes_modes
        for op in block[1:]:
            could_lead = cause == POSTPONED or exact.earliest[0][op] < start[first]
            if not is_additive or (cause != READY and could_lead):
                yield self._literal(variables.end[op] <= variables.start[first])
        for op in block[:-1]:
            if not is_additive or makespan is None or end[last] + exact.tails[op] < makespan:
                yield self._literal(variables.end[last] <= variables.start[op])

    def _none_of(self, literals: list[Any]) -> Any:
        """Return a literal that is true only if none of some literals is."""
        return ~literals[0] if len(literals) == 1 else self._literal(sum(literals) == 0)

    def _no_better_modes(self, timed: Timed, block: list[int]) -> Iterator[list[list[Any]]]:
        """Yield, for each machine on which the whole block could run and end no sooner, the
        literals of each operation's modes there that are no shorter than its current mode. The
        block's current machine is one of these machines."""
        shop, variables, chosen = self._exact.listed, self._variables, timed.schedule.mode
        current = shop.mode_machine[chosen[block[0]]]
        waits_for_ready = timed.cause[block[0]] == READY
        no_shorter: dict[int, dict[int, list[Any]]] = defaultdict(dict)
        for op in block:
            for mode, literal in variables.modes[op].items():
                if shop.mode_ticks[mode] >= shop.mode_ticks[chosen[op]]:
                    no_shorter[shop.mode_machine[mode]].setdefault(op, []).append(literal)
        for machine, by_op in sorted(no_shorter.items()):
            if (
                len(by_op) == len(block)
                and shop.calendar_at[current] in (-1, shop.calendar_at[machine])
                and (not waits_for_ready or shop.ready[machine] >= shop.ready[current])
            ):
                yield list(by_op.values())
