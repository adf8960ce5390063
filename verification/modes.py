"""Lists the ways to do an operation: each machine, with each choice of operator and of skills."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import product
from typing import Any

from attrs import field, frozen

import aps
from verification.numbers import rational

Needs = dict[str, Fraction]


@frozen(eq=False)
class Mode:
    """One way to do an operation. Its `hours` include its `setup`."""

    machine: str | None
    hours: Fraction
    per_unit: Fraction = Fraction(0)
    """These are the stated hours for one unit, or for one load on a batch machine."""
    setup: Fraction = Fraction(0)
    needs: Needs = field(factory=dict)
    setup_needs: Needs = field(factory=dict)
    """These are empty if the mode has no setup."""
    resources: tuple[str, ...] = ()
    """These are the operator, if there is one, and a resource for each skill in the needs."""
    setup_resources: tuple[str, ...] = ()
    share: Fraction | None = None
    """The lot fills this share of a load. It is None if the lot can only run alone."""

    def includes(self, resources: Iterable[str], setup_resources: Iterable[str]) -> bool:
        """Return whether these resources are among the chosen ones, in any sequence."""
        pairs = (resources, self.resources), (setup_resources, self.setup_resources)
        return all(Counter(named) <= Counter(chosen) for named, chosen in pairs)


def stated_needs(item: aps.Item, work: aps.Item | aps.Step) -> tuple[Needs, Needs]:
    """Return the needs and the setup needs of an item or of its step, which overrides the item."""
    needs, for_setup = (
        {name: rational(units) for name, units in listed.items() if units}
        for listed in ({**item.needs, **work.needs}, {**item.setup_needs, **work.setup_needs})
    )
    return needs, for_setup


def modes_of(
    problem: aps.Problem,
    item: aps.Item,
    work: aps.Item | aps.Step,
    units: Fraction,
    overrides: Mapping[str, Any],
) -> Iterator[Mode]:
    """Yield the modes of a lot of so many units, in which no resource gives more than it has.

    `overrides` has the hours that the lot's order states for the work, by machine.
    """
    needs, for_setup = stated_needs(item, work)
    ways: list[tuple[tuple[str, ...], str | None, Any]]
    ways = [((), machine, hours) for machine, hours in {**work.hours, **overrides}.items()]
    ways += [((name,), *pair) for name, hours in work.operators.items() for pair in hours.items()]
    for operator, machine, stated in ways or [((), None, work.lead_time)]:
        per_unit, setup = rational(stated), rational(work.setup.get(machine or "", 0))
        capacity = next((m.capacity for m in problem.machines if m.name == machine), None)
        loads = None if capacity is None else units * rational(item.size) / rational(capacity)
        times = (units if machine else 1) if loads is None else math.ceil(loads)
        hours = times * per_unit + setup
        share = loads if loads and loads <= 1 and hours else None
        for (names, running), (setters, setting) in product(
            _staffed(problem, needs, operator), _staffed(problem, for_setup if setup else {}, ())
        ):
            if all(
                running.get(r.name, 0) + setting.get(r.name, 0) <= rational(r.count)
                for r in (problem.resources if names or setters else ())
            ):
                yield Mode(machine, hours, per_unit, setup, running, setting, names, setters, share)


def _staffed(
    problem: aps.Problem, needs: Needs, operator: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Needs]]:
    """Yield each choice of resources for the skills among the needs, with the needs that result."""
    skilled = {name: [r.name for r in problem.resources if name in r.skills] for name in needs}
    skills = [name for name in needs if skilled[name]]
    for chosen in product(*(skilled[skill] for skill in skills)):
        stands_for, totals = dict(zip(skills, chosen, strict=True)), Needs()
        for name, units in [*((name, Fraction(1)) for name in operator), *needs.items()]:
            resource = stands_for.get(name, name)
            totals[resource] = totals.get(resource, 0) + units
        yield operator + chosen, totals
