"""The operations that a problem requires, as records for a user who writes a plan."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from attrs import field, frozen

from aps._checker import Requirement
from aps._evaluation.plan import EvaluatedPlan
from aps._model.frozen import EMPTY, FrozenDict
from aps._model.numbers import Number, exact
from aps._model.plan import OperationKey
from aps._model.records import Item, Roster


@frozen
class Mode:
    """One way to carry out an operation. Its figures are exact.

    Attributes:
        machine: The name of the machine, or None for work that takes none.
        hours: The hours of work for the whole lot, including the setup and without pauses. On a
            batch machine they are the lot's own hours, and its load may last longer.
        setup: The part of `hours` that is the setup.
        needs: The resources that the operation occupies from start to end: {resource: units}. They
            include the operator, and the resources that stand for skills.
        setup_needs: The further resources that its setup occupies: {resource: units}.
        resources: The names that the plan's `Operation` has to give for this mode: the operator,
            and one resource for each skill. There are none by default.
        setup_resources: The names that it has to give for the setup. There are none by default.
        volume: On a machine with a `capacity`, the room that the lot takes up. The default, None,
            applies to any other machine.
    """

    machine: str | None
    hours: Fraction
    setup: Fraction
    needs: Mapping[str, Fraction]
    setup_needs: Mapping[str, Fraction]
    resources: tuple[str, ...] = field(default=(), kw_only=True)
    setup_resources: tuple[str, ...] = field(default=(), kw_only=True)
    volume: Fraction | None = field(default=None, kw_only=True)


@frozen
class RequiredOperation:
    """An operation that a plan has to place. Its figures are exact.

    Attributes:
        order: The name of the order.
        item: The name of the item.
        step: The name of the step, or None for an item without a routing.
        lot: None for the first lot, and the number from 2 for any further one.
        quantity: The size of the lot, in units.
        modes: A `Mode` for each eligible machine, and for each choice of resources on it.
        predecessors: The keys of the listed operations that must end before this one starts.
        wait: The hours that must pass between its end and the start of any successor.
        release: The hour before which it cannot start, because of its order's release, `now`, a
            receipt, or a predecessor that has already started.
        family: The family by which the machines' changeovers list it, and by which it may share a
            load.
        max_wait: The most hours that may pass between its end and the start of a successor that
            makes something. The default, None, sets no limit.
        start_by: The hour by which it has to start, because of the `max_wait` of a predecessor that
            has already started. It is None, the default, if there is no such limit, or if the limit
            has passed.
        occupies: The resources that its lot takes up: {resource: units}. There are none by default.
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
    max_wait: Fraction | None = field(default=None, kw_only=True)
    start_by: Fraction | None = field(default=None, kw_only=True)
    occupies: Mapping[str, Fraction] = field(default=EMPTY, kw_only=True)

    @property
    def key(self) -> OperationKey:
        """The names by which `predecessors` and a `Violation` refer to this operation."""
        return OperationKey(self.order, self.item, self.step, self.lot)


def required_operations(evaluated: EvaluatedPlan) -> tuple[RequiredOperation, ...]:
    """Return the operations that have not started, each after its predecessors."""
    required, specs, placed = [], evaluated.specs, evaluated.placed
    items = {item.name: item for item in evaluated.problem.items}
    roster = Roster(evaluated.problem.resources)
    for key, spec in specs.items():
        if spec.is_past:
            continue
        item, after = items[key.item], dict.fromkeys(spec.after)
        started = [placed[before] for before in after if specs[before].is_past]
        times = [evaluated.now, spec.release, *([spec.receipt.hour] if spec.receipt else [])]
        times += (before.passed_on for before in started)
        limits = (op.end + op.spec.max_wait for op in started if op.spec.max_wait is not None)
        open_limits = () if spec.is_handover else (at for at in limits if at >= evaluated.now)
        required.append(
            RequiredOperation(
                *key,
                spec.units,
                tuple(_modes(evaluated, roster, item, key.step, spec)),
                tuple(before for before in after if not specs[before].is_past),
                spec.wait,
                max(times),
                spec.family,
                max_wait=spec.max_wait,
                start_by=min(open_limits, default=None),
                occupies=_exact_units(() if spec.is_handover else item.occupies.items()),
            )
        )
    return tuple(required)


def _modes(
    evaluated: EvaluatedPlan, roster: Roster, item: Item, step: str | None, spec: Requirement
) -> Iterator[Mode]:
    """Yield a mode for each eligible machine, or for each choice of resources on it."""
    for machine in spec.hours or (None,):
        ways = [spec]
        if staffing := spec.staffing:
            work = next((work for work in item.steps if work.name == step), item)
            crews = (
                staffing.crew(machine, choice.resources, choice.setup_resources)
                for choice in roster.choices(item, work, machine)
            )
            ways = [*map(spec.with_crew, crews)]
        setup = exact(spec.setup.get(machine or "", 0))
        for way in ways:
            yield Mode(
                machine,
                way.length(machine),
                setup,
                _exact_units(way.needs.throughout if way.needs else ()),
                _exact_units(way.needs.for_setup if way.needs and setup else ()),
                resources=way.resources,
                setup_resources=way.setup_resources,
                volume=spec.volume if machine in evaluated.loads else None,
            )


def _exact_units(demand: Iterable[tuple[str, Number]]) -> Mapping[str, Fraction]:
    return FrozenDict({name: exact(units) for name, units in demand if units})
