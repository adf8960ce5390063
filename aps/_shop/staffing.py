"""The resources that are named for an operation, and the needs that follow from them.

Each resource that has to be chosen fills a *place*: first the operator's, and then one for each
skill. A setup has places of its own. The past need not fit today's rules, so a resource that suits
no place stands in for one that is open, and a resource that finds none gives 1 unit.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import zip_longest
from typing import NamedTuple

from aps._model.frozen import EMPTY
from aps._model.numbers import Number, exact, tidy
from aps._model.plan import Operation
from aps._model.records import Actual, Needs, Pin

Names = tuple[str, ...]
_Demand = tuple[tuple[str, Number], ...]
_Seated = tuple[str | None, ...]


class Crew(NamedTuple):
    """The names of the `resources` for an operation's work, and of the `setup_resources`."""

    resources: Names = ()
    setup_resources: Names = ()


NOBODY = Crew()


def crew_of(record: Operation | Pin | Actual | None) -> Crew:
    """Return the resources that a row, a pin or an actual names."""
    if record is None or record.resources == () == record.setup_resources:
        return NOBODY
    return Crew(_names(record.resources), _names(record.setup_resources))


def _names(value: object) -> Names:
    """Return the names in a field of a plan, which nothing has validated."""
    return tuple(n for n in value if isinstance(n, str)) if isinstance(value, tuple) else ()


class Place(NamedTuple):
    """A need for so many `units` of one of the `suitable` resources."""

    units: Number
    suitable: Names


class Staffing(NamedTuple):
    """What has to be chosen for one step of an item.

    Attributes:
        direct: The needs that name a resource, and so leave no choice.
        skills: The places for the skills that the work needs.
        setup_skills: The places for the skills that its setup needs.
        operators: The hours per unit of each operator on each machine.
    """

    direct: Needs
    skills: tuple[Place, ...] = ()
    setup_skills: tuple[Place, ...] = ()
    operators: Mapping[str, Mapping[str, Number]] = EMPTY

    @classmethod
    def of(
        cls,
        needs: Needs | None,
        operators: Mapping[str, Mapping[str, Number]] = EMPTY,
        skilled: Mapping[str, Sequence[str]] = EMPTY,
    ) -> "Staffing":
        """Return the staffing of a step. `skilled` lists the resources that have each skill."""
        *demands, pauses = needs or Needs((), (), True)
        throughout, for_setup = (tuple(n for n in d if n[0] not in skilled) for d in demands)
        skills, setup_skills = (
            tuple(Place(units, tuple(skilled[name])) for name, units in demand if name in skilled)
            for demand in demands
        )
        return cls(Needs(throughout, for_setup, pauses), skills, setup_skills, operators)

    def places(self, machine: str | None) -> tuple[Place, ...]:
        """Return the places of the work on the machine, apart from those of its setup."""
        able = tuple(name for name, hours in self.operators.items() if machine in hours)
        return (Place(1, able), *self.skills) if self.operators else self.skills

    def hours(self, operator: str | None = None) -> dict[str, Number]:
        """Return the operator's hours per unit. On a machine for which the operator is not listed,
        they are those of the first one who is."""
        hours: dict[str, Number] = {}
        for by_machine in self.operators.values():
            hours |= {machine: n for machine, n in by_machine.items() if machine not in hours}
        return {**hours, **self.operators.get(operator or "", EMPTY)}


def seated(places: Sequence[Place], names: Names) -> _Seated:
    """Return the first permutation of the names that suits the most places. None stands for a place
    that stays open, and the names beyond the places come last."""
    padded: _Seated = (*names, *[None] * (len(places) - len(names)))
    if all(name in place.suitable for place, name in zip(places, padded, strict=False)):
        return padded

    @cache
    def best(at: int, left: _Seated) -> tuple[int, _Seated]:
        if at == len(places):
            return 0, left
        ways = []
        for index, name in enumerate(left):
            suited, rest = best(at + 1, left[:index] + left[index + 1 :])
            ways.append((suited + (name in places[at].suitable), (name, *rest)))
        return max(ways, key=lambda way: way[0])

    return best(0, padded)[1]


def demand_of(
    direct: _Demand, places: Sequence[Place], names: Iterable[str | None], known: Container[str]
) -> _Demand:
    """Return the direct needs together with the `seated` names, each resource only once. A resource
    that is no longer `known` is left out."""
    totals = defaultdict(Fraction, {name: exact(units) for name, units in direct})
    for name, place in zip_longest(names, places):
        if name is not None and name in known:
            totals[name] += exact(place.units) if place else 1
    return tuple((name, tidy(units)) for name, units in totals.items())


def filled(
    places: Sequence[Place],
    reported: Names,
    planned: Names,
    choose: Callable[[Place, Sequence[str | None]], str | None] | None = None,
) -> Names:
    """Return the `reported` names, with `planned` ones in the places that they leave open. For any
    place that is open still, `choose` is given the place and the names so far."""
    agrees = Counter(reported) <= Counter(planned)
    names = [*seated(places, planned if agrees else reported)]
    spare = [] if agrees else [*(Counter(planned) - Counter(reported)).elements()]
    for at, place in enumerate(places):
        if names[at] is None and (suited := [name for name in spare if name in place.suitable]):
            names[at] = suited[0]
            spare.remove(suited[0])
    for at, place in enumerate(places):
        if names[at] is None and choose is not None:
            names[at] = choose(place, names)
    return tuple(name for name in names if name is not None)
