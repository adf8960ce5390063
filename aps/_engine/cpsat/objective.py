"""Objective (1), in whole multiples of the rates' quantum."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from aps._engine.cpsat.loads import add_loads
from aps._engine.cpsat.variables import Variables
from aps._engine.rules import cost
from aps._engine.rules.calendars import open_time, windows_between
from aps._engine.rules.precedence import completions, passed_on

_LARGEST_SUM = 2**59  # CP-SAT rejects a sum that might overflow 64 bits


class Objective:
    """For the whole problem, a plan costs at least `cost_of(value)`: exactly that, unless the
    weights had to be divided to fit 64 bits. For a window, the two differ by a constant."""

    def __init__(self, variables: Variables, least_makespan: int) -> None:
        self._variables = variables
        self._terms: list[tuple[int, Any, int]] = []  # weight, variable from 0, its largest value
        self._constant = 0
        instance = self._instance = variables.instance
        self.early_days: list[Any] = [0] * len(variables.shop.due)
        self.stays: dict[int, Any] = {}  # by operation; one may be at its baseline and still pay
        self._add_work()
        if instance.rates.move:
            self._add_moves()
        for order in variables.completion:
            self._add_delay(order)
            self._add_earliness(order)
        if variables.completion and (instance.rates.idle or instance.rates.makespan):
            self._add_makespan(least_makespan)
        self._divisor = 1 + sum(weight * most for weight, _, most in self._terms) // _LARGEST_SUM
        self.expression = cp_model.LinearExpr.weighted_sum(
            [variable for _, variable, _ in self._terms],
            [weight // self._divisor if most else 0 for weight, _, most in self._terms],
        )

    @property
    def is_exact(self) -> bool:
        return self._divisor == 1

    def cost_of(self, value: int) -> Fraction:
        return (self._constant + value * self._divisor) * self._instance.quantum

    def value_of(self, amount: Fraction) -> int:
        """The highest value whose cost is at most this."""
        quanta = amount // self._instance.quantum
        return max(-1, min(2 * _LARGEST_SUM, (quanta - self._constant) // self._divisor))

    def value_below(self, amount: Fraction) -> int:
        value = self.value_of(amount)
        return value - (self.cost_of(value) == amount)

    def known_value(self) -> int:
        hint = self._variables.model.proto.solution_hint
        values = dict(zip(hint.vars, hint.values, strict=True))
        return sum(w // self._divisor * values[variable.index] for w, variable, _ in self._terms)

    def _add_work(self) -> None:
        shop, rates = self._variables.shop, self._instance.rates
        for visits in self._variables.visits.values():
            costs = [cost.work_cost(shop, rates, visit.mode) for visit in visits]
            self._constant += (least := min(costs))
            self._terms += [
                (c - least, v.present, 1) for c, v in zip(costs, visits, strict=True) if c > least
            ]

    def _add_moves(self) -> None:
        variables, rate = self._variables, self._instance.rates.move
        baselines, model = variables.shop.mode_baseline, variables.model
        for op, visits in variables.visits.items():
            visit = next((visit for visit in visits if baselines[visit.mode] >= 0), None)
            if visit is None or baselines[visit.mode] > variables.scope.end:
                self._constant += rate * any(baselines[o] >= 0 for o in self._instance.modes(op))
                continue
            start = baselines[visit.mode]
            is_there = variables.is_known(visit) and variables.known.start[op] == start
            moves = variables.boolean(not is_there)
            self.stays[op] = ~moves
            model.add(variables.start[op] == start).only_enforce_if(~moves)
            model.add_implication(~moves, visit.present)
            self._terms.append((rate, moves, 1))

    def _completions(self, order: int) -> list[int]:
        """Its soonest, its latest and its known one."""
        variables, final = self._variables, self._instance.final(order)
        known = variables.known.end[final] if variables.known else 0
        ends = (variables.lowest[final], variables.highest[final], known)
        return [passed_on(variables.shop, final, end) for end in ends]

    def _add_delay(self, order: int) -> None:
        """(12) and (14). What is sure is a constant, so that a long-past date stays small."""
        variables, shop, rates = self._variables, self._variables.shop, self._instance.rates
        soonest, latest, known = times = self._completions(order)
        self._constant += cost.lateness_cost(shop, rates, order, soonest)
        if rates.tardy[order] and latest > shop.due[order]:
            sure, most, hint = (cost.tardy_days(shop, order, time) for time in times)
            due = cost.last_as_tardy(shop, order, sure)
            tardy = variables.integer(0, most - sure, hint - sure)
            day = min(shop.day, max(0, latest - due))
            variables.model.add(variables.completion[order] <= due + day * tardy)
            self._terms.append((rates.tardy[order], tardy, max(0, most - sure)))
        if rates.completion[order]:
            delay = variables.integer(0, latest - soonest, known - soonest)
            variables.model.add(variables.completion[order] <= soonest + delay)
            self._terms.append((rates.completion[order], delay, max(0, latest - soonest)))

    def _add_earliness(self, order: int) -> None:
        """(13) and (15), likewise."""
        variables, shop, instance = self._variables, self._variables.shop, self._instance
        if not (rate := instance.rates.early[order]):
            return
        most, sure, hint = (cost.early_days(shop, order, time) for time in self._completions(order))
        if most or instance.is_rounded:
            if instance.is_rounded:  # a cut may ask for every day of the exact plan
                most = max(most, cost.early_days(instance.exact.listed, order, 0))
            self._constant += sure * rate
            early = variables.integer(0, most - sure, hint - sure)
            if (on_time := cost.first_as_early(shop, order, sure)) > 0:
                day = min(shop.day, on_time)
                variables.model.add(variables.completion[order] >= on_time - day * early)
            self._terms.append((rate, early, max(0, most - sure)))
            self.early_days[order] = sure + early

    def _add_makespan(self, floor: int) -> None:
        """(2). It counts whole coarse steps, so a sliver is free and the bound is the infimum."""
        variables, instance = self._variables, self._instance
        shop, step, known = variables.shop, instance.grid.coarse, 0
        if variables.scope.known is not None:
            every = completions(instance.shop, variables.scope.known.end)
            known = int(every.max())
            floor = max(floor, int(np.delete(every, list(variables.completion)).max(initial=0)))
        ceiling = max(floor, *(self._completions(order)[1] for order in variables.completion))
        floor -= floor % step
        most = (ceiling - floor) // step
        steps = variables.integer(0, most, (known - floor) // step)
        makespan = floor + step * steps + (step - 1)
        for completion in variables.completion.values():
            variables.model.add(completion <= makespan)
        add_loads(variables, makespan, floor)
        self._constant += cost.makespan_cost(shop, instance.rates, floor)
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
        self._terms += [(s, piece, b - a) for piece, (a, b, s) in zip(filled, pieces, strict=True)]

    def _pieces(self, begin: int, end: int) -> list[tuple[int, int, int]]:
        """Stretches of time, each with the cost of a tick of makespan in it."""
        instance, shop = self._instance, self._variables.shop
        machines = range(instance.no_machine if instance.rates.idle else 0)
        edges = {begin, end}
        for machine in {shop.calendar_at[k]: k for k in machines}.values():
            for window in windows_between(shop, machine, begin, end):
                self._variables.check_time()
                edges.update(window)
        pieces = []
        for a, b in pairwise(sorted(edges)):
            self._variables.check_time()
            opened = sum(open_time(shop, k, a + 1) - open_time(shop, k, a) for k in machines)
            pieces.append((a, b, instance.rates.makespan + instance.rates.idle * opened))
        return pieces
