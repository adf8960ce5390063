"""A PuLP problem as plain data, which can be compared, edited and turned into a new problem.

PuLP 3 and PuLP 4 have no common way to change a row, so a changed model is built anew.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import count
from typing import Any, NamedTuple

import pulp
from attrs import frozen

import aps

Values = Mapping[str, float]
"""These are the values of a solution, by the names of the variables."""


class Row(NamedTuple):
    """The sum of the `terms` and the `constant`, which a constraint compares with 0.

    `sense` is 1 for "at least", -1 for "at most" and 0 for "equal", as in PuLP.
    """

    terms: dict[str, float]
    constant: float
    sense: int

    @property
    def signs(self) -> tuple[int, ...]:
        """Return each factor by which the sum must be multiplied to give an "at least 0"."""
        return (self.sense,) if self.sense else (1, -1)

    def value(self, values: Values) -> float:
        return self.constant + sum(weight * values[name] for name, weight in self.terms.items())

    def holds(self, values: Values, tolerance: float) -> bool:
        """Return whether the constraint holds, within a share of its largest term."""
        size = max([1, *(abs(weight * values[name]) for name, weight in self.terms.items())])
        return all(sign * self.value(values) >= -tolerance * size for sign in self.signs)


class Column(NamedTuple):
    """The domain of a variable. A bound that it lacks is infinite."""

    low: float
    high: float
    is_whole: bool


@frozen
class Program:
    """The variables and the constraints by name, and the objective.

    The objective's `sense` is 1 to minimise and -1 to maximise, as in PuLP.
    """

    columns: dict[str, Column]
    rows: dict[str, Row]
    objective: Row

    @classmethod
    def of(cls, model: Any) -> Program:
        columns: dict[str, Column] = {}
        for variable in model.variables():
            if variable.name in columns:
                raise aps.InputError(f"model: two variables have the name {variable.name!r}")
            low, high = variable.lowBound, variable.upBound
            columns[variable.name] = Column(
                -math.inf if low is None else low,
                math.inf if high is None else high,
                variable.cat != pulp.LpContinuous,
            )
        rows: dict[str, Row] = {}
        unnamed = (f"unnamed_{number}" for number in count(1))
        for row in model.constraints():
            # PuLP 4 makes up names that begin with an underscore, and refuses to be given one.
            name = row.name if row.name and not row.name.startswith("_") else next(unnamed)
            if name in rows:
                raise aps.InputError(f"model: two constraints have the name {name!r}")
            rows[name] = _row(row, row.sense)
        return cls(columns, rows, _row(model.objective, model.sense))

    def as_pulp(self) -> Any:
        model = pulp.LpProblem("aps", self.objective.sense)
        variables = {
            name: model.add_variable(
                name,
                low if math.isfinite(low) else None,
                high if math.isfinite(high) else None,
                pulp.LpInteger if is_whole else pulp.LpContinuous,
            )
            for name, (low, high, is_whole) in ({"one": Column(1, 1, False)} | self.columns).items()
        }

        def total(row: Row) -> Any:
            return pulp.lpSum(weight * variables[name] for name, weight in row.terms.items())

        # The variable `one` carries the constant, and keeps even an empty objective in the model.
        model.setObjective(total(self.objective) + self.objective.constant * variables["one"])
        for name, row in self.rows.items():
            left, right = total(row), -row.constant
            model += {1: left >= right, -1: left <= right, 0: left == right}[row.sense], name
        return model

    def bounds(self, name: str) -> dict[str, Row]:
        """Return the finite bounds of a variable as constraints."""
        low, high, _ = self.columns[name]
        sides = (("lower", low, 1), ("upper", high, -1))
        return {
            f"{side} bound of {name}": Row({name: 1}, -bound, sense)
            for side, bound, sense in sides
            if math.isfinite(bound)
        }

    def first_broken(self, values: Values, tolerance: float) -> str | None:
        """Return the name of a constraint or domain that the values break, if there is one."""
        rows = dict(self.rows)
        for name, column in self.columns.items():
            if column.is_whole and abs(values[name] - round(values[name])) > tolerance:
                return f"integrality of {name}"
            rows |= self.bounds(name)
        return next((name for name, row in rows.items() if not row.holds(values, tolerance)), None)


def _row(expression: Any, sense: int) -> Row:
    terms = {variable.name: weight for variable, weight in expression.items() if weight}
    return Row(terms, expression.constant, sense)
