"""The cost (1) as a linear expression, in whole quanta."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from aps._engine.cpsat.machine_work import fit_all_work
from aps._engine.cpsat.variables import Variables
from aps._engine.rules import cost
from aps._engine.rules.calendars import open_time, windows_between
from aps._engine.rules.changeovers import changeover_between
from aps._engine.rules.precedence import completions, passed_on

_LARGEST_SUM = 2**59  # CP-SAT rejects a sum that might overflow 64 bits.


class Objective:
    """The part of the cost that a model can change, as `expression`.

    For the whole problem, a plan whose expression has some value costs `cost_of(value)`. It may
    cost more if the weights had to be divided to fit 64 bits. For a window, the two also differ by
    a constant.
    """

    def __init__(self, variables: Variables, least_makespan: int) -> None:
        self._variables = variables
        self._terms: list[tuple[int, Any, int]] = []
        """Each term is a weight, a variable that runs from 0, and the variable's largest value."""
        self._constant = 0
        instance = self._instance = variables.instance
        self.early_days: list[Any] = [0] * len(variables.shop.due)
        """These expressions give the days early for which each order is charged."""
        self.stays: dict[int, Any] = {}
        """These literals exempt operations from the deviation penalty. An operation may be at its
        baseline although its literal is false."""
        self._add_work()
        if instance.rates.move:
            self._add_moves()
        if instance.rates.changeover:
            self._add_changeovers()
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
        """Whether the weights fit 64 bits without being divided."""
        return self._divisor == 1

    def cost_of(self, value: int) -> Fraction:
        """Return a value of the expression as money."""
        return (self._constant + value * self._divisor) * self._instance.quantum

    def value_of(self, amount: Fraction) -> int:
        """Return the highest value of the expression that costs at most an amount of money."""
        quanta = amount // self._instance.quantum
        return max(-1, min(2 * _LARGEST_SUM, (quanta - self._constant) // self._divisor))

    def value_below(self, amount: Fraction) -> int:
        """Return the highest value of the expression that costs less than an amount of money."""
        value = self.value_of(amount)
        return value - 1 if self.cost_of(value) == amount else value

    def known_value(self) -> int:
        """Return the expression's value in the known schedule."""
        hint = self._variables.model.proto.solution_hint
        values = dict(zip(hint.vars, hint.values, strict=True))
        return sum(w // self._divisor * values[variable.index] for w, variable, _ in self._terms)

    def _add_work(self) -> None:
        """Charge for each mode what it costs more than the operation's cheapest one. Where lots may
        share a load, only the work of the load counts."""
        variables, shop, rates = self._variables, self._variables.shop, self._instance.rates
        for op, literals in variables.modes.items():
            costs = {
                mode: cost.work_cost(shop, rates, mode)
                for mode in literals
                if (op, shop.mode_machine[mode]) not in variables.load_work
            }
            costs = dict.fromkeys(literals, 0) | costs
            self._constant += (least := min(costs.values()))
            self._terms += [(c - least, literals[m], 1) for m, c in costs.items() if c > least]
        for (_, machine), (ticks, most, known) in variables.load_work.items():
            if (rate := rates.work[machine]) < 0:  # The work saves more idle cost than it costs.
                self._constant += rate * most
                rate, ticks, known = -rate, most - ticks, most - known
            if rate and most:
                charged = variables.integer(0, most, known)
                variables.model.add(charged == ticks)
                self._terms.append((rate, charged, most))

    def _add_moves(self) -> None:
        """Charge the deviation penalty for each operation that leaves its baseline mode or
        start."""
        variables, rate = self._variables, self._instance.rates.move
        baselines = variables.shop.mode_baseline
        for op, literals in variables.modes.items():
            mode = next((mode for mode in literals if baselines[mode] >= 0), None)
            if mode is None or baselines[mode] > variables.scope.end:
                if any(baselines[mode] >= 0 for mode in self._instance.modes(op)):
                    self._constant += rate
                continue
            moves = variables.boolean(not variables.is_known_at(op, mode, baselines[mode]))
            self.stays[op] = ~moves
            variables.require_place(op, mode, baselines[mode], ~moves)
            self._terms.append((rate, moves, 1))

    def _add_changeovers(self) -> None:
        """Charge for each arc of the machines' circuits what its changeover costs."""
        shop, rate = self._variables.shop, self._instance.rates.changeover
        for first, second, follows in self._variables.changeovers:
            if ticks := changeover_between(shop, first, second):
                self._terms.append((rate * ticks, follows, 1))

    def _completions(self, order: int) -> list[int]:
        """Return an order's soonest completion, its latest one, and its known one."""
        variables, final = self._variables, self._instance.final(order)
        known = variables.known.end[final] if variables.known else 0
        ends = (variables.min_start[final], variables.max_end[final], known)
        return [passed_on(variables.shop, final, end) for end in ends]

    def _add_delay(self, order: int) -> None:
        """Charge for an order's days late, (12) and (14), for being late at all, and for its
        completion if it is expedited. The days that are certain go into the constant, so that a
        long-past date gives no large numbers."""
        variables, shop, rates = self._variables, self._variables.shop, self._instance.rates
        soonest, latest, known = times = self._completions(order)
        self._constant += cost.lateness_cost(shop, rates, order, soonest)
        if rates.tardy[order] and latest > shop.due[order]:
            certain, most, hint = (cost.tardy_days(shop, order, time) for time in times)
            due = cost.last_as_tardy(shop, order, certain)
            tardy = variables.integer(0, most - certain, hint - certain)
            day = min(shop.day, max(0, latest - due))
            variables.model.add(variables.completion[order] <= due + day * tardy)
            self._terms.append((rates.tardy[order], tardy, max(0, most - certain)))
        if rates.late[order] and soonest <= shop.due[order] < latest:
            is_late = variables.boolean(known > shop.due[order])
            is_in_time = variables.completion[order] <= shop.due[order]
            variables.model.add(is_in_time).only_enforce_if(~is_late)
            self._terms.append((rates.late[order], is_late, 1))
        if rates.completion[order]:
            delay = variables.integer(0, latest - soonest, known - soonest)
            variables.model.add(variables.completion[order] <= soonest + delay)
            self._terms.append((rates.completion[order], delay, max(0, latest - soonest)))

    def _add_earliness(self, order: int) -> None:
        """Charge for an order's days early, (13) and (15). The days that are certain go into the
        constant."""
        variables, shop, instance = self._variables, self._variables.shop, self._instance
        if not (rate := instance.rates.early[order]):
            return
        most, certain, hint = (
            cost.early_days(shop, order, time) for time in self._completions(order)
        )
        if most or instance.is_rounded:
            if instance.is_rounded:  # A cut may ask for as many days as an exact plan can have.
                most = max(most, cost.early_days(instance.exact.listed, order, 0))
            self._constant += certain * rate
            early = variables.integer(0, most - certain, hint - certain)
            if (on_time := cost.first_as_early(shop, order, certain)) > 0:
                day = min(shop.day, on_time)
                variables.model.add(variables.completion[order] >= on_time - day * early)
            self._terms.append((rate, early, max(0, most - certain)))
            self.early_days[order] = certain + early

    def _add_makespan(self, floor: int) -> None:
        """Charge for the makespan (2), which is at least `floor`, and for the idle time up to it.

        Only whole steps of `Grid.coarse` count. The sliver by which an order completes just after a
        closed time is therefore free, and the bound is the infimum of the cost as that sliver
        shrinks.
        """
        variables, instance = self._variables, self._instance
        shop, step, known = variables.shop, instance.grid.coarse, 0
        if variables.scope.known is not None:
            known_completions = completions(instance.shop, variables.scope.known.end)
            known = int(known_completions.max())
            fixed = np.delete(known_completions, list(variables.completion))
            floor = max(floor, int(fixed.max(initial=0)))
        ceiling = max(floor, *(self._completions(order)[1] for order in variables.completion))
        floor -= floor % step
        most = (ceiling - floor) // step
        steps = variables.integer(0, most, (known - floor) // step)
        makespan = floor + step * steps + (step - 1)
        for completion in variables.completion.values():
            variables.model.add(completion <= makespan)
        fit_all_work(variables, makespan, floor)
        self._constant += cost.makespan_cost(shop, instance.rates, floor)
        pieces = self._pieces(floor, floor + most * step)
        if len(pieces) <= 1:
            self._terms += [(slope * step, steps, most) for _, _, slope in pieces]
            return
        # The cost is piecewise linear, and bends where a machine opens or closes. Each piece must
        # be full before the next one begins to fill.
        known -= known % step
        widths = [end - begin for begin, end, _ in pieces]
        filled = [variables.integer(0, end - begin, known - begin) for begin, end, _ in pieces]
        variables.model.add(sum(filled) == step * steps)
        for at, (begin, _, _) in enumerate(pieces[1:], 1):
            reached = variables.boolean(known >= begin)
            variables.model.add(filled[at - 1] >= widths[at - 1] * reached)
            variables.model.add(filled[at] <= widths[at] * reached)
        self._terms += zip((slope for _, _, slope in pieces), filled, widths, strict=True)

    def _pieces(self, begin: int, end: int) -> list[tuple[int, int, int]]:
        """Split an interval wherever a machine opens or closes. Return each piece's two ends, and
        the cost of a tick of makespan within it."""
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
