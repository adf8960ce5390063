"""The resources that a plan chooses for an operation: its operator, and one for each skill."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from aps._model.numbers import Number, exact, tidy
from aps._model.records.items import Item, Needs, Step, machines_of, needs_of
from aps._model.records.plant import Resource

_Demand = tuple[tuple[str, Number], ...]


class Choice(NamedTuple):
    """One way to give an operation the resources that it needs on one machine."""

    resources: tuple[str, ...]
    """These are the operator, if the work has `operators`, and then one resource for each skill in
    its `needs`."""
    setup_resources: tuple[str, ...]
    """These are one resource for each skill in its `setup_needs`, if it has a setup there."""
    needs: Needs | None
    """These are all its needs, with the chosen resources in place of the skills."""


class Roster:
    """A problem's resources. `skilled` lists those that have each skill."""

    def __init__(self, resources: Iterable[Resource]) -> None:
        self.skilled: dict[str, list[str]] = {}
        self._counts: dict[str, Fraction] = {}
        for resource in resources:
            self._counts[resource.name] = exact(resource.count)
            for skill in dict.fromkeys(resource.skills):
                self.skilled.setdefault(skill, []).append(resource.name)

    def has_choice(self, item: Item, work: Item | Step) -> bool:
        """Return whether a plan has to name resources for `work`, which is the item itself or one
        of its steps."""
        needs = needs_of(item, work) if self.skilled else None
        names = (name for name, _ in needs.throughout + needs.for_setup) if needs else ()
        return bool(work.operators) or any(name in self.skilled for name in names)

    def most_ways(self, item: Item, work: Item | Step) -> int:
        """Return the number of combinations of a machine and chosen resources, without listing
        them. Some of them may need more units than a resource has."""
        if not self.has_choice(item, work):
            return len(work.hours)
        places = [self._candidates(item, work, m) for m in machines_of(work) or (None,)]
        ways: list[int] = [math.prod(map(len, candidates)) for candidates in places]
        return sum(ways)

    def choices(self, item: Item, work: Item | Step, machine: str | None) -> Iterator[Choice]:
        """Yield the ways to do the work on a machine in which no resource gives more units than it
        has. Of the ways that only exchange two resources between skills, the first is given."""
        needs, has_setup = _needs_on(item, work, machine)
        count = bool(work.operators) + len(self._skills(needs.throughout))
        seen = set()
        for names in product(*self._candidates(item, work, machine)):
            throughout = ((names[0], 1), *needs.throughout) if work.operators else needs.throughout
            throughout = self._resolved(throughout, names[bool(work.operators) : count])
            for_setup = self._resolved(needs.for_setup, names[count:]) if has_setup else ()
            kind = names[: bool(work.operators)], frozenset(throughout), frozenset(for_setup)
            at_once = self._resolved(throughout + for_setup, ())
            if kind not in seen and all(exact(n) <= self._counts[name] for name, n in at_once):
                seen.add(kind)
                is_free = needs.pauses and not at_once
                resolved = None if is_free else Needs(throughout, for_setup, needs.pauses)
                yield Choice(names[:count], names[count:], resolved)

    def _candidates(self, item: Item, work: Item | Step, machine: str | None) -> list[list[str]]:
        """Return the resources that could fill each place of a `Choice`."""
        needs, has_setup = _needs_on(item, work, machine)
        skills = self._skills(needs.throughout + (needs.for_setup if has_setup else ()))
        operators = [name for name, hours in work.operators.items() if machine in hours]
        return [operators] * bool(work.operators) + [self.skilled[skill] for skill in skills]

    def _skills(self, demand: _Demand) -> list[str]:
        return [name for name, _ in demand if name in self.skilled]

    def _resolved(self, demand: _Demand, chosen: Iterable[str]) -> _Demand:
        """Return a demand with the chosen resources for its skills, and each resource only once."""
        names, totals = iter(chosen), defaultdict[str, Fraction](Fraction)
        for name, units in demand:
            totals[next(names) if name in self.skilled else name] += exact(units)
        return tuple((name, tidy(units)) for name, units in totals.items())


def _needs_on(item: Item, work: Item | Step, machine: str | None) -> tuple[Needs, bool]:
    """Return the work's needs, and whether it has a setup on the machine."""
    return needs_of(item, work) or Needs((), (), True), bool(work.setup.get(machine or ""))
