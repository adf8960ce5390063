"""Reads a plan in exact numbers out of a solver's floats.

At a vertex of the LP, the starts solve a system of tight constraints: a start lies at a date of the
problem, at a known distance from another start, or where a side constraint puts it. So the
equations that the floats nearly satisfy are solved again in fractions, the best satisfied first.
Nothing is repaired, so a real overlap remains for the checker to find.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import aps
from verification.milp import equations
from verification.milp.formulation import Formulation
from verification.milp.program import Row
from verification.operations import Key, rational
from verification.records import row_of

# A solver's start may miss the exact one by these hours, plus this share of the latest start.
_SOLVER_ERROR, _RELATIVE_ERROR = 1e-5, 1e-7
_NOISE = 1e-10  # Equations that miss by fewer hours than this count as equally well satisfied.

Sum = dict[Any, Fraction]
"""This is a weight for each unknown, and a constant under the key None. An unknown is the key of an
operation, for its start, or the name of a further continuous variable."""


class ExactSolution:
    """The solution whose floats are in the variables of a formulation's model.

    `side_rows` are the constraints that a user has added to the model.
    """

    def __init__(self, formulation: Formulation, side_rows: Iterable[Row] = ()) -> None:
        self._formulation, s = formulation, formulation.symbols
        self._plant, specs = s.plant, s.plant.specs
        self._mode = {
            a: max(spec.modes, key=lambda mode: s.chosen(spec.key, [mode]).value() or 0)
            for a, spec in specs.items()
        }
        self._machine = {a: mode.machine for a, mode in self._mode.items()}
        self._length = {a: mode.hours for a, mode in self._mode.items()}
        riding = {a: m.hours for (a, _, m), rides in s.G.items() if round(rides.value() or 0)}
        self._length |= riding
        self._approximate: dict[Any, float] = {a: s.start(a).value() or 0.0 for a in specs}
        self._variables = {v.name: v for v in formulation.model.variables()}
        self._times: dict[str, Sum] = {
            start.name: {a: Fraction(k == (None if a in riding else self._machine[a]))}
            for (a, k), start in s.S.items()
        }
        for i in s.orders:
            self._times[s.C[i].name] = {i.last: Fraction(1), None: self._length[i.last]}
        completions = (self._times[completion.name] for completion in s.C.values())
        self._times[s.Cmax.name] = max(completions, key=self._estimate, default={})
        self._exact = _solved(self._tight([self._sum_of(row) for row in side_rows]))

    def plan(self) -> aps.Plan:
        ahead = dict.fromkeys(self._plant.specs, 0)
        for (_, b, _), y in self._formulation.symbols.Y.items():
            ahead[b] += round(y.value() or 0)
        operations = []
        for a in sorted(self._formulation.operations, key=ahead.__getitem__):
            start = self._exact[a]
            operations.append(row_of(a, self._mode[a], start, start + self._length[a]))
        return aps.Plan(operations)

    def values(self) -> dict[str, float]:
        """Return the value that each variable has in the plan, by name."""
        values = {}
        for name, variable in self._variables.items():
            if name in self._times:
                parts = self._times[name].items()
                values[name] = float(sum(w * self._exact.get(key, 1) for key, w in parts))
            elif variable.isInteger():
                values[name] = round(variable.value() or 0)
            else:
                values[name] = float(self._exact.get(name, variable.value() or 0))
        return values

    def _estimate(self, total: Sum) -> float:
        return sum(
            float(weight) * (1 if key is None else self._approximate[key])
            for key, weight in total.items()
        )

    def _sum_of(self, row: Row) -> Sum:
        """Return a side constraint in terms of the unknowns, with the whole variables fixed."""
        total: Sum = defaultdict(Fraction, {None: rational(row.constant)})
        for name, weight in row.terms.items():
            value = self._variables[name].value() or 0.0
            if name in self._times:
                parts = self._times[name]
            elif self._variables[name].isInteger():
                parts = {None: Fraction(round(value))}
            else:
                parts, self._approximate[name] = {name: Fraction(1)}, value
            for key, part in parts.items():
                total[key] += rational(weight) * part
        return total

    def _tight(self, side_sums: list[Sum]) -> Iterator[Sum]:
        """Yield the sums that are nearly 0, the nearest first.

        Among equals the problem's rules come first, because their numbers are exact. Last, each
        unknown is set to its float, rounded to six decimals, in case nothing else has fixed it.
        """
        one, specs, near = Fraction(1), self._plant.specs, self._approximate
        error = _SOLVER_ERROR + _RELATIVE_ERROR * max((near[a] for a in specs), default=0)
        sums: list[Sum] = [{a: one, None: -date} for a in specs for date in self._fixed_starts(a)]
        sums += [
            {b: one, a: -one, None: -apart}
            for a in specs
            for b, apart in self._offsets(a)
            if a != b and abs(near[b] - near[a] - apart) <= error
        ]
        misses = []
        for total in (*sums, *side_sums):
            scale = max((abs(w) for key, w in total.items() if key is not None), default=0)
            if scale and (miss := abs(self._estimate(total)) / scale) <= error:
                misses.append((max(miss, _NOISE), total))
        yield from (total for _, total in sorted(misses, key=lambda pair: pair[0]))
        for key, value in near.items():
            yield {key: one, None: -Fraction(round(value * 10**6), 10**6)}

    def _fixed_starts(self, a: Key) -> list[Fraction]:
        """Return the starts that a pin, release, ready time, deadline or due date could fix."""
        plant, machine = self._plant, self._machine[a]
        dates = [plant.pins[a].start] if a in plant.pins else []
        dates += [plant.specs[a].release, plant.ready[machine] if machine else Fraction(0)]
        for demand in plant.demands:
            if demand.last == a and demand.deadline is not None:
                dates.append(demand.deadline - self._length[a])
            if demand.last == a and demand.due is not None:
                for day in (demand.due, demand.due - Fraction(str(equations.EARLY_GRACE))):
                    start = day * plant.day - self._length[a]
                    dates.append(
                        start + round((self._approximate[a] - start) / plant.day) * plant.day
                    )
        return dates

    def _offsets(self, a: Key) -> list[tuple[Key, Fraction]]:
        """Return the operations that a tight row could tie to `a`, each with its start less a's."""
        plant, length, machine = self._plant, self._length, self._machine[a]
        finals = {demand.last for demand in plant.demands}
        offsets = []
        for b, spec in plant.specs.items():
            if a in spec.before:
                offsets.append((b, length[a] + plant.specs[a].wait))
            if b in plant.specs[a].before:
                offsets.append((b, -length[b] - spec.wait))
            if machine is not None and self._machine[b] == machine:
                offsets += [(b, length[a]), (b, length[a] + plant.changeover(machine, a, b))]
                offsets += [(b, -length[b]), (b, -length[b] - plant.changeover(machine, b, a))]
            if a in spec.before and (limit := plant.specs[a].max_wait) is not None:
                offsets.append((b, length[a] + limit))
            if self._mode[a].share and self._machine[b] == machine:
                offsets.append((b, Fraction(0)))
            if plant.resources:
                offsets += [(b, length[a]), (b, self._mode[a].setup)]
            if a in finals and b in finals:
                offsets.append((b, length[a] - length[b]))
        return offsets


def _solved(sums: Iterable[Sum]) -> dict[Any, Fraction]:
    """Return the values of the unknowns that make the sums 0, by Gauss-Jordan elimination.

    A sum is skipped if the sums before it already fix its value.
    """
    known: dict[Any, Sum] = {}
    for given in sums:
        total = _substituted(given, known)
        unknowns = [key for key in total if key is not None]
        if unknowns:
            pivot = max(unknowns, key=lambda key: abs(total[key]))
            weight = total.pop(pivot)
            found = {pivot: {key: -part / weight for key, part in total.items()}}
            known = {k: _substituted(v, found) if pivot in v else v for k, v in known.items()}
            known |= found
    return {key: total.get(None, Fraction(0)) for key, total in known.items()}


def _substituted(total: Sum, known: dict[Any, Sum]) -> Sum:
    """Return the sum with each known unknown replaced by the sum that it equals."""
    result: Sum = defaultdict(Fraction)
    for key, weight in total.items():
        for other, part in known.get(key, {key: Fraction(1)}).items():
            result[other] += weight * part
    return {key: weight for key, weight in result.items() if weight}
