"""The resources that a plan chooses for an operation: its operator, and one for each skill.

Each resource that has to be chosen fills a *place*. The operator's place comes first, and then
those of the skills in the sequence of the needs. A setup has places of its own.
"""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from aps._model.errors import shown
from aps._model.numbers import Number, exact, tidy
from aps._model.records import Needs
from aps._model.text import listed

Names = tuple[str, ...]
_Demand = tuple[tuple[str, Number], ...]


class Place(NamedTuple):
    """A need for which a plan chooses one resource.

    Attributes:
        skill: The skill that is needed, or None for the operator.
        units: The units that the chosen resource gives.
        suitable: The resources that may be chosen.
    """

    skill: str | None
    units: Number
    suitable: Names


class Crew(NamedTuple):
    """The resources that are named for an operation, and what follows from them.

    Attributes:
        resources: The names for the work, in the sequence of the places that they fill.
        setup_resources: The names for its setup, likewise.
        needs: All its needs, with these resources in place of the skills.
        hours: For each eligible machine, the hours per unit with this operator, or else with the
            first one who is listed for the machine. It is empty if the step has no operators.
        is_suitable: Whether every place has one suitable resource, and no name is left over.
    """

    resources: Names
    setup_resources: Names
    needs: Needs | None
    hours: Mapping[str, Number]
    is_suitable: bool


class Staffing:
    """What has to be chosen for one step of an item.

    Args:
        needs: The step's needs, which may name skills.
        operators: The hours per unit of each of its operators on each machine.
        setup: The hours of its setup on each machine.
        skilled: The resources that have each skill.
        known: The names of the problem's resources.
    """

    def __init__(
        self,
        needs: Needs | None,
        operators: Mapping[str, Mapping[str, Number]],
        setup: Mapping[str, Number],
        skilled: Mapping[str, Names],
        known: Container[str],
    ) -> None:
        self._operators, self._setup, self._known = operators, setup, known
        throughout, for_setup, pauses = needs or Needs((), (), True)
        self._skills, self._setup_skills = (
            tuple(Place(name, units, skilled[name]) for name, units in demand if name in skilled)
            for demand in (throughout, for_setup)
        )
        self._direct = Needs(
            tuple(need for need in throughout if need[0] not in skilled),
            tuple(need for need in for_setup if need[0] not in skilled),
            pauses,
        )
        self._usual_hours: dict[str, Number] = {}
        for by_machine in operators.values():
            for machine, hours in by_machine.items():
                self._usual_hours.setdefault(machine, hours)
        self._crews: dict[tuple[str | None, Names, Names], Crew] = {}

    @property
    def has_places(self) -> bool:
        """Whether there is anything to choose on some machine."""
        return bool(self._operators or self._skills or self._setup_skills)

    def least_hours(self) -> dict[str, Number]:
        """Return the hours per unit of the quickest operator on each machine."""
        tables = self._operators.values()
        return {m: min((t[m] for t in tables if m in t), key=exact) for m in self._usual_hours}

    def places(self, machine: str | None) -> tuple[tuple[Place, ...], tuple[Place, ...]]:
        """Return the places of the work on the machine, and those of its setup there."""
        able = tuple(name for name, hours in self._operators.items() if machine in hours)
        operator = (Place(None, 1, able),) if self._operators else ()
        return operator + self._skills, self._setup_skills if self._setup.get(machine or "") else ()

    def crew(self, machine: str | None, resources: Names, setup_resources: Names) -> Crew:
        """Return what it means that these resources are named for the work on the machine.

        Started work may name any resources. One that is not suitable stands in for a place that is
        still open, and one that finds no place gives 1 unit.
        """
        if (named := (machine, resources, setup_resources)) not in self._crews:
            places, setup_places = self.places(machine)
            seated, setting = _seated(places, resources), _seated(setup_places, setup_resources)
            hours = self._usual_hours
            if self._operators and (own := self._operators.get(seated[0] or "")):
                hours = {**hours, **own}
            needs = Needs(
                self._demand(self._direct.throughout, places, seated),
                self._demand(self._direct.for_setup, setup_places, setting),
                self._direct.pauses,
            )
            self._crews[named] = Crew(
                tuple(name for name in seated if name is not None),
                tuple(name for name in setting if name is not None),
                None if needs == ((), (), True) else needs,
                hours,
                _all_suit(places, seated) and _all_suit(setup_places, setting),
            )
        return self._crews[named]

    def _demand(
        self, direct: _Demand, places: Sequence[Place], seated: Sequence[str | None]
    ) -> _Demand:
        """Return the direct needs together with the chosen resources, each resource only once. A
        record of the past may name a resource that has since been removed, which is left out."""
        totals = {name: exact(units) for name, units in direct}
        for name, place in zip_longest(seated, places):
            if name is not None and name in self._known:
                totals[name] = totals.get(name, 0) + exact(place.units if place else 1)
        return tuple((name, tidy(units)) for name, units in totals.items())

    def complaints(
        self, machine: str | None, resources: Names, setup_resources: Names
    ) -> Iterator[str]:
        """Yield what is wrong with the names of a planned operation, as the rest of a sentence that
        begins with the operation."""
        fields = ("resources", "setup_resources")
        named = resources, setup_resources
        for field, places, names in zip(fields, self.places(machine), named, strict=True):
            seated = _seated(places, names)
            if not places and names:
                cause = "it has no `operators` and needs no skill"
                if field == "setup_resources":
                    cause = "it has no setup there" if self._setup_skills else "no skill sets it up"
                yield f"names {_quoted(names)} in `{field}`, but {cause}"
            elif len(names) != len(places):
                wanted = " and ".join(_described(place, machine) for place in places)
                given = _quoted(names) if names else "nobody"
                yield f"names {given} in `{field}`, but needs {wanted}"
            else:
                for place, name in zip(places, seated, strict=True):
                    if name not in place.suitable:
                        unknown = "" if name in self._known else ", which is not a resource"
                        wanted = _described(place, machine)
                        yield f"names {shown(name)} in `{field}`{unknown}, but needs {wanted}"

    def completed(
        self, machine: str | None, reported: tuple[Names, Names], recorded: tuple[Names, Names]
    ) -> tuple[Names, Names]:
        """Return the names for started work and for its setup: those that its actual has reported,
        and for the places that are still open, those that the plan has recorded."""
        for_work, for_setup = map(_completed, self.places(machine), reported, recorded)
        return for_work, for_setup


def includes(names: Names, required: Names) -> bool:
    """Return whether each required name is among the names, as often as it is required."""
    return not required or Counter(required) <= Counter(names)


def as_names(value: object) -> Names:
    """Return what a plan gives as names. A value that is not text matches no resource."""
    values = value if isinstance(value, tuple) else (value,)
    return tuple(name if isinstance(name, str) else shown(name) for name in values)


def _completed(places: Sequence[Place], reported: Names, recorded: Names) -> Names:
    if includes(recorded, reported):
        return recorded
    seated = _seated(places, reported)
    vacant = [place for place, name in zip(places, seated, strict=False) if name is None]
    others = iter(_seated(vacant, tuple((Counter(recorded) - Counter(reported)).elements())))
    filled = (next(others) if name is None else name for name in seated)
    return tuple(name for name in filled if name is not None)


def _quoted(names: Names) -> str:
    return ", ".join(map(shown, names))


def _described(place: Place, machine: str | None) -> str:
    what = f"an operator for {machine!r}"
    if place.skill is not None:
        what = f"one with the skill {place.skill!r}"
    return f"{what} ({listed(map(repr, place.suitable))})"


def _all_suit(places: Sequence[Place], seated: Sequence[str | None]) -> bool:
    return len(places) == len(seated) and all(
        name in place.suitable for place, name in zip(places, seated, strict=True)
    )


def _seated(places: Sequence[Place], names: Names) -> list[str | None]:
    """Return the first permutation of the names that suits the most places. None stands for a
    place that stays open, and names beyond the places come last."""
    left: list[str | None] = [*names, *[None] * (len(places) - len(names))]
    if _all_suit(places, left):
        return left
    seated, most = [], _most_suited(places, left)
    for at, place in enumerate(places):
        for index, name in enumerate(left):
            others, suits = left[:index] + left[index + 1 :], int(name in place.suitable)
            if suits + _most_suited(places[at + 1 :], others) == most:
                seated.append(name)
                left, most = others, most - suits
                break
    return seated + left


def _most_suited(places: Sequence[Place], names: Sequence[str | None]) -> int:
    """Return how many places the names can fill suitably. This is a maximum bipartite matching, by
    augmenting paths."""
    filled: dict[int, Place] = {}

    def fill(place: Place, tried: set[int]) -> bool:
        for index, name in enumerate(names):
            if index not in tried and name in place.suitable:
                tried.add(index)
                if index not in filled or fill(filled[index], tried):
                    filled[index] = place
                    return True
        return False

    return sum(fill(place, set()) for place in places)
