"""The operations that a problem requires, as records for a user who writes a plan."""

from collections.abc import Mapping
from fractions import Fraction

from attrs import frozen

from aps._evaluation.plan import EvaluatedPlan
from aps._model.frozen import FrozenDict
from aps._model.numbers import exact
from aps._model.plan import OperationKey


@frozen
class Mode:
    """One way to carry out an operation. Its figures are exact.

    Attributes:
        machine: The name of the machine, or None for work that takes none.
        hours: The hours of work for the whole lot, including the setup and without pauses.
        setup: The part of `hours` that is the setup.
        needs: The resources that the operation occupies from start to end: {resource: units}.
        setup_needs: The further resources that its setup occupies: {resource: units}.
    """

    machine: str | None
    hours: Fraction
    setup: Fraction
    needs: Mapping[str, Fraction]
    setup_needs: Mapping[str, Fraction]


@frozen
class RequiredOperation:
    """An operation that a plan has to place. Its figures are exact.

    Attributes:
        order: The name of the order.
        item: The name of the item.
        step: The name of the step, or None for an item without a routing.
        lot: None for the first lot, and the number from 2 for any further one.
        quantity: The size of the lot, in units.
        modes: A `Mode` for each eligible machine.
        predecessors: The keys of the listed operations that must end before this one starts.
        wait: The hours that must pass between its end and the start of any successor.
        release: The hour before which it cannot start, because of its order's release, `now`, a
            receipt, or a predecessor that has already started.
        family: The family by which the machines' changeovers list it.
    """

    order: str
    item: str
    step: str | None
    lot: int | None
    quantity: Fraction
    modes: tuple[Mode, ...]
    predecessors: tuple[OperationKey, ...]
    wait: Fraction
    release: Fraction
    family: str

    @property
    def key(self) -> OperationKey:
        """The names by which `predecessors` and a `Violation` refer to this operation."""
        return OperationKey(self.order, self.item, self.step, self.lot)


def required_operations(evaluated: EvaluatedPlan) -> tuple[RequiredOperation, ...]:
    """Return the operations that have not started, each after its predecessors."""
    required, specs = [], evaluated.specs
    for key, spec in specs.items():
        if spec.is_past:
            continue
        demands = (spec.needs.throughout, spec.needs.for_setup) if spec.needs else ((), ())
        needs, for_setup = (FrozenDict({n: exact(units) for n, units in d}) for d in demands)
        modes = []
        for machine in spec.hours or (None,):
            setup = exact(spec.setup.get(machine or "", 0))
            setup_needs = for_setup if setup else FrozenDict()
            modes.append(Mode(machine, spec.length(machine), setup, needs, setup_needs))
        after = dict.fromkeys(spec.after)
        times = [evaluated.now, spec.release, *([spec.receipt.hour] if spec.receipt else [])]
        times += (evaluated.placed[before].passed_on for before in after if specs[before].is_past)
        predecessors = tuple(before for before in after if not specs[before].is_past)
        required.append(
            RequiredOperation(
                *key, spec.units, tuple(modes), predecessors, spec.wait, max(times), spec.family
            )
        )
    return tuple(required)
