"""Judges the resources that a plan or an actual names for an operation, and adds them to its
needs. `staffing.py` says which names are suitable."""

from collections.abc import Mapping
from functools import cached_property

from aps._checker.past import StatedPast
from aps._checker.process import unstaffed
from aps._checker.required import RequiredOperation
from aps._checker.staffing import Names, Staffing, as_names, includes
from aps._checker.violations import Violation
from aps._model.plan import Operation, OperationKey, label
from aps._model.problem import Problem
from aps._model.records import Item


def names_of(operation: Operation) -> tuple[Names, Names]:
    """Return the resources that the operation names for its work and for its setup."""
    if operation.resources == () == operation.setup_resources:
        return (), ()
    return as_names(operation.resources), as_names(operation.setup_resources)


class NamedCrews:
    """Gives operations the resources that are named for them, and adds what is wrong with the
    names to `violations`."""

    def __init__(
        self,
        problem: Problem,
        specs: Mapping[OperationKey, RequiredOperation],
        past: StatedPast,
        violations: list[Violation],
    ) -> None:
        self._problem, self._specs, self._past = problem, specs, past
        self._violations = violations
        self._unstaffed: dict[tuple[str, str | None], Staffing] = {}

    def _report(self, kind: str, key: OperationKey, complaint: str) -> None:
        self._violations.append(Violation(kind, f"{label(key)} {complaint}", (key,)))

    @cached_property
    def _items(self) -> dict[str, Item]:
        return {item.name: item for item in self._problem.items}

    def _staffing(self, key: OperationKey) -> Staffing:
        if (staffing := self._specs[key].staffing) is not None:
            return staffing
        if (work := (key.item, key.step)) not in self._unstaffed:
            self._unstaffed[work] = unstaffed(self._problem, self._items[key.item], key.step)
        return self._unstaffed[work]

    def planned(self, key: OperationKey, operation: Operation) -> RequiredOperation | None:
        """Return the requirements with the resources that a planned operation names. If they are
        not the ones that it needs, report that and return None."""
        spec, names = self._specs[key], names_of(operation)
        if spec.is_handover:
            self._report("choice", key, "names resources, but only hands over the product")
            return None
        staffing = self._staffing(key)
        if (crew := staffing.crew(operation.machine, *names)).is_suitable:
            return spec.with_crew(crew)
        for complaint in staffing.complaints(operation.machine, *names):
            self._report("choice", key, complaint)
        return None

    def started(
        self, key: OperationKey, machine: str | None, recorded: tuple[Names, Names]
    ) -> RequiredOperation:
        """Return the requirements of started work with the resources that its actual names, and
        with those of the plan's record for the places that the actual leaves open."""
        spec, reported = self._specs[key], self._past.named(key)
        if spec.is_handover or not (any(reported) or any(recorded)):
            return spec
        for names, required in zip(recorded, reported, strict=True):
            if names and not includes(names, required):
                named, meant = (", ".join(map(repr, each)) for each in (names, required))
                self._report("actual", key, f"names {named}, but is reported with {meant}")
        staffing = self._staffing(key)
        names_in_all = staffing.completed(machine, reported, recorded)
        return spec.with_crew(staffing.crew(machine, *names_in_all))
