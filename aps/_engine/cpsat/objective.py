"""Objective (1), in whole multiples of the rates' quantum."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from aps._engine import timing
from aps._engine.calendars import windows_between
from aps._engine.cpsat.variables import Variables
from aps._engine.rates import completions

_LARGEST_SUM = 2**59  # CP-SAT rejects a sum that might overflow 64 bits


class Objective:
    """For the whole problem, a plan costs at least `cost_of(value)`: exactly that, unless the
    weights had to be divided to fit 64 bits. For a part, the two differ by a constant."""

    def __init__(self, variables: Variables, least_makespan: int) -> None:
        self._variables = variables
        self._terms: list[tuple[int, Any, int]] = []  # weight, variable from 0, its largest value
        self._constant = 0
        instance = variables.instance
        self.completion = variables.completion
        self.early_days: list[Any] = [0] * len(variables.shop.due)
        self._add_work()
        for order in self.completion:
            self._add_days(order)
        self.makespan: Any = None
        self.least_makespan = least_makespan
        if self.completion and (instance.rates.idle or instance.rates.makespan):
            self._add_makespan()
        self._divisor = 1 + sum(weight * most for weight, _, most in self._terms) // _LARGEST_SUM
        self.expression = cp_model.LinearExpr.weighted_sum(
            [variable for _, variable, _ in self._terms],
            [weight // self._divisor if most else 0 for weight, _, most in self._terms],
        )

    @property
    def is_exact(self) -> bool:
        return self._divisor == 1

    def cost_of(self, value: int) -> Fraction:
        return (self._constant + value * self._divisor) * self._variables.instance.rates.quantum

    def value_of(self, cost: Fraction) -> int:
        """The highest value whose cost is at most this."""
        quanta = cost // self._variables.instance.rates.quantum
        return max(-1, min(2 * _LARGEST_SUM, (quanta - self._constant) // self._divisor))

    def value_below(self, cost: Fraction) -> int:
        value = self.value_of(cost)
        return value - (self.cost_of(value) == cost)

    def known_value(self) -> int:
        hint = self._variables.model.proto.solution_hint
        values = dict(zip(hint.vars, hint.values, strict=True))
        return sum(w // self._divisor * values[variable.index] for w, variable, _ in self._terms)

    def _add_work(self) -> None:
        shop, work = self._variables.shop, self._variables.instance.rates.work
        for visits in self._variables.visits.values():
            costs = [
                work[shop.option_machine[v.option]] * shop.option_ticks[v.option] for v in visits
            ]
            self._constant += (least := min(costs))
            self._terms += [
                (c - least, v.present, 1) for c, v in zip(costs, visits, strict=True) if c > least
            ]

    def _add_days(self, order: int) -> None:
        """(12) to (15)."""
        variables, shop, rates = (
            self._variables,
            self._variables.shop,
            self._variables.instance.rates,
        )
        final, day, completion = (
            variables.instance.final(order),
            shop.day[order],
            self.completion[order],
        )
        soonest = variables.lowest[final] + shop.wait[final]
        latest = variables.highest[final] + shop.wait[final]
        known = variables.known.end[final] + shop.wait[final] if variables.known else 0
        due, on_time = shop.due[order], shop.on_time[order]
        if rates.tardy[order] and latest > due:
            sure = max(0, -((due - soonest) // day))  # so that a long-past date stays small
            due += sure * day
            self._constant += sure * rates.tardy[order]
            most = max(0, -((due - latest) // day))
            tardy = variables.integer(0, most, -((due - known) // day))
            variables.model.add(completion <= due + min(day, max(0, latest - due)) * tardy)
            self._terms.append((rates.tardy[order], tardy, most))
        if rates.early[order] and (soonest < on_time or variables.instance.is_rounded):
            sure = max(0, -((latest - on_time) // day))  # so that a far date stays small
            most = -((soonest - on_time) // day)
            if variables.instance.is_rounded:  # a cut may ask for every day of the exact plan
                exact = variables.instance.exact.listed
                most = max(most, -(-exact.on_time[order] // exact.day[order]))
            on_time, most = on_time - sure * day, max(0, most - sure)
            self._constant += sure * rates.early[order]
            early = variables.integer(0, most, -((known - on_time) // day))
            if on_time > 0:
                variables.model.add(completion >= on_time - min(day, on_time) * early)
            self._terms.append((rates.early[order], early, most))
            self.early_days[order] = sure + early

    def _add_makespan(self) -> None:
        """(2). It counts whole coarse steps, so a sliver is free and the bound is the infimum."""
        variables, instance = self._variables, self._variables.instance
        step, known, floor = instance.grid.coarse, 0, self.least_makespan
        if variables.part.known is not None:
            every = completions(instance.shop, variables.part.known)
            known = int(every.max())
            floor = max(floor, int(np.delete(every, list(self.completion)).max(initial=0)))
        finals = map(instance.final, self.completion)
        ceiling = max(floor, *(variables.highest[op] + variables.shop.wait[op] for op in finals))
        floor -= floor % step
        most = (ceiling - floor) // step
        steps = variables.integer(0, most, (known - floor) // step)
        self.least_makespan, self.makespan = floor, floor + step * steps + (step - 1)
        for completion in self.completion.values():
            variables.model.add(completion <= self.makespan)
        self._constant += instance.rates.of_makespan(variables.shop, floor)
        pieces = self._pieces(floor, floor + most * step)
        if len(pieces) <= 1:
            self._terms += [(slope * step, steps, most) for _, _, slope in pieces]
            return
        # The cost of the makespan bends where a machine opens or closes: fill the pieces in turn.
        known -= known % step
        filled = [variables.integer(0, b - a, known - a) for a, b, _ in pieces]
        variables.model.add(sum(filled) == step * steps)
        for (first, second), (before, after) in zip(
            pairwise(filled), pairwise(pieces), strict=True
        ):
            reached = variables.boolean(known >= after[0])
            variables.model.add(first >= (before[1] - before[0]) * reached)
            variables.model.add(second <= (after[1] - after[0]) * reached)
        self._terms += [(s, part, b - a) for part, (a, b, s) in zip(filled, pieces, strict=True)]

    def _pieces(self, begin: int, end: int) -> list[tuple[int, int, int]]:
        """Stretches of time, each with the cost of a tick of makespan in it."""
        instance, shop = self._variables.instance, self._variables.shop
        machines = range(instance.no_machine if instance.rates.idle else 0)
        edges = {begin, end}
        for machine in {shop.calendar_at[k]: k for k in machines}.values():
            for window in windows_between(shop, machine, begin, end):
                self._variables.check_time()
                edges.update(window)
        pieces = []
        for a, b in pairwise(sorted(edges)):
            self._variables.check_time()
            opened = sum(
                timing.open_time(shop, k, a + 1) - timing.open_time(shop, k, a) for k in machines
            )
            pieces.append((a, b, instance.rates.makespan + instance.rates.idle * opened))
        return pieces
