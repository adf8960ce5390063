"""Finds what a user has added to the MILP, and adapts the MILP so that it stays exact.

Two things in the paper's model are right only while nothing but the cost decides the plan. M is an
hour by which an optimal plan has ended, but a side constraint can force work later. And Cmax is
only an upper limit on the completions, so it could rise alone to meet a constraint.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import aps
from verification.milp.formulation import Formulation
from verification.milp.program import Column, Program, Row


class SideConstraints:
    """The difference between a formulation's model as it is now, and as it was built.

    `rows` has each constraint that was added or changed, and the bounds of each variable that was
    added or changed. `horizon` is the hour by which the user wants every order complete, if any.
    """

    def __init__(self, formulation: Formulation, horizon: float | None) -> None:
        self._symbols = s = formulation.symbols
        self._horizon = horizon
        self.program = now = Program.of(formulation.model)
        self._built = built = Program.of(Formulation(s.plant.problem, s.M).model)
        self.has_own_objective = now.objective != built.objective
        self.rows = {name: row for name, row in now.rows.items() if row != built.rows.get(name)}
        for name, column in now.columns.items():
            if column != built.columns.get(name):
                self.rows |= now.bounds(name)
        # These are the variables of each time. A start is the sum of one S for each machine.
        self._times = [[s.S[a, k].name for k in machines] for a, machines in s.F.items()]
        self._times += [[variable.name] for variable in (*s.C.values(), s.Cmax)]

    def require_horizon(self) -> None:
        """Raise `InputError` if no hour is known by which an optimal plan must have ended."""
        if self._horizon is None:
            for place, form in self._forms():
                if self._delay(form) is None:
                    raise aps.InputError(
                        f"{place}: there is no telling how late this can push the work; say by "
                        "which hour all orders must be complete, with Milp(problem, horizon=HOURS)"
                    )

    @cached_property
    def widened(self) -> Program:
        """This is the program with an M that cuts off no optimal plan."""
        if self._big_m == self._symbols.M:
            return self.program
        wide = Program.of(Formulation(self._symbols.plant.problem, self._big_m).model)
        rows = {
            name: row if name in self.rows else wide.rows[name]
            for name, row in self.program.rows.items()
        }
        return Program(self.program.columns, rows, self.program.objective)

    def adapted(self) -> Program:
        """Return the widened program, in which Cmax cannot gain by exceeding the last completion.

        The binary `last_iN` chooses the order whose completion Cmax equals.
        """
        s, program = self._symbols, self.widened
        makespan = s.Cmax.name
        if not any(form.terms.get(makespan, 0) > 0 for _, form in self._forms()):
            return program
        columns, rows, m = dict(program.columns), dict(program.rows), self._big_m
        choices = {s.name("last", (i,)): i for i in s.orders}
        for choice, i in choices.items():
            columns[choice] = Column(0, 1, True)
            rows[f"makespan_{choice}"] = Row({makespan: 1, s.C[i].name: -1, choice: m}, -m, -1)
        one_is_last = Row(dict.fromkeys(choices, 1), -1, 0)
        rows["makespan_last"] = one_is_last if choices else Row({makespan: 1}, 0, 0)
        return Program(columns, rows, program.objective)

    def _forms(self) -> Iterator[tuple[str, Row]]:
        """Yield each side constraint as an "at least 0", with its place for a message.

        The objective counts as the constraint that a plan is no worse than the optimum. The
        optimum is not known, so the constant of that constraint is minus infinity.
        """
        rows = {f"constraint {name!r}": row for name, row in self.rows.items()}
        if self.has_own_objective:
            terms, _, sense = self.program.objective
            rows["the objective"] = Row(terms, sense * math.inf, -sense)
        for place, row in rows.items():
            for sign in row.signs:
                terms = {name: sign * weight for name, weight in row.terms.items()}
                yield place, Row(terms, sign * row.constant, 1)

    @cached_property
    def _big_m(self) -> float:
        """This is an hour by which some optimal plan has ended, unless a horizon is required.

        Take an optimal solution, fix every variable but the times, and start all work as early as
        the constraints allow. The result is still optimal. Each of its times ends a chain of tight
        constraints that begins at a date and visits no time twice. The original M covers the
        problem's own dates and links, so the side constraints add at most their latest date and
        the longest lag before each time.
        """
        s = self._symbols
        if self._horizon is not None:
            return s.M
        earliness = {v.name: s.d[i] * s.H for i in s.dated for v in (s.E[i], s.E_whole[i])}
        longest: dict[str | None, float] = defaultdict(float)
        for _, form in self._forms():
            delayed, hours = self._delay(form) or (None, 0)
            longest[delayed] = max(longest[delayed], hours)
            # A limit on earliness makes a due date matter even where earliness is free.
            longest[None] = max([longest[None], *(earliness.get(name, 0) for name in form.terms)])
        return s.M + sum(longest.values())

    def _delay(self, form: Row) -> tuple[str | None, float] | None:
        """Return how far a constraint can delay work, or None if that is not known.

        "x is at least y plus a lag" gives the name of x and the longest lag. "x is at least a date"
        gives None and the latest date. A constraint that favours early times delays nothing.
        """
        others = dict(form.terms)
        times: dict[str, float] = {}
        for names in self._times:
            weights = {name: others.pop(name, 0) for name in names}
            times |= {names[0]: weights[names[0]]} if len({*weights.values()}) == 1 else weights
        later = [name for name, weight in times.items() if weight > 0]
        earlier = [-weight for weight in times.values() if weight < 0]
        if not later:
            return None, 0
        columns = self.program.columns
        least = form.constant + sum(
            weight * (columns[name].low if weight > 0 else columns[name].high)
            for name, weight in others.items()
        )
        if len(later) > 1 or earlier not in ([], [times[later[0]]]) or math.isinf(least):
            return None
        return later[0] if earlier else None, -least / times[later[0]]
