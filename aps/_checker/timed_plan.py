"""A plan laid over its problem, with exact times. The rules and the cost are read from it."""

from collections.abc import Container, Mapping
from fractions import Fraction
from functools import cached_property

from attrs import frozen

from aps._checker.hours import OpenHours
from aps._checker.loads import Load
from aps._checker.occupancy import occupancies
from aps._checker.past import MachineState
from aps._checker.placed import PlacedOperation, ResourceUsage
from aps._checker.required import RequiredOperation
from aps._checker.supply import Supply
from aps._checker.work import PlantHours
from aps._model.numbers import as_float, exact, exact_sum
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Machine
from aps._model.stores import LotKey, SharedLot, Stores, last_hour


@frozen(kw_only=True, eq=False, slots=False)
class TimedPlan:
    """A plan laid over its problem. Times are exact hours from time 0.

    Attributes:
        problem: The problem that the plan is judged against.
        now: The hour from which the plan plans: the later of the problem's `now` and the plan's.
        moves: The number of moved operations that the plan is charged for.
        stores: What the plan carries of stock, draws and promises.
        machines: The problem's machines, by name.
        ready: The hour at which each machine is ready.
        hours: The open time of each machine.
        work_hours: The open time of each resource, and of work that needs resources.
        specs: Every operation that the problem requires, each after its predecessors.
        finals: For each order, the operations that complete it. Those of a shared lot may carry
            another order's name.
        supplies: For each order and each item in its bill, the draws and lots that supply it.
        shared_lots: The lots of shared items that have started or are to be made.
        placed: The operations that could be placed. In a valid plan these are all of `specs`.
        from_stock: For started operations, the units of each item that they took from stock.
        started: For each machine, the work that has started, in order of its end.
        queues: For each machine, the work that is planned, in running order.
        loads: For each batch machine, its started loads and then its planned ones, in order.
        noted_misses: The planned operations of which a re-plan has noted that they cannot start
            within the `max_wait` of started work.
        states: For each machine, when it is free of started work, and its current family.
    """

    problem: Problem
    now: Fraction
    moves: int
    stores: Stores
    machines: Mapping[str, Machine]
    ready: Mapping[str, Fraction]
    hours: Mapping[str, OpenHours]
    work_hours: PlantHours
    specs: Mapping[OperationKey, RequiredOperation]
    finals: Mapping[str, list[OperationKey]]
    supplies: Mapping[str, Mapping[str, Supply]]
    shared_lots: Mapping[LotKey, SharedLot]
    placed: Mapping[OperationKey, PlacedOperation]
    from_stock: Mapping[OperationKey, Mapping[str, Fraction]]
    started: Mapping[str, list[PlacedOperation]]
    queues: Mapping[str, list[PlacedOperation]]
    loads: Mapping[str, list[Load]]
    noted_misses: Container[OperationKey]
    states: Mapping[str, MachineState]

    @cached_property
    def load_of(self) -> Mapping[OperationKey, Load]:
        """The load of each operation on a batch machine."""
        loads = (load for of_machine in self.loads.values() for load in of_machine)
        return {placed.key: load for load in loads for placed in load.lots}

    def share_load(self, first: PlacedOperation, second: PlacedOperation) -> bool:
        """Return whether the two operations are in one load."""
        load = self.load_of.get(first.key) if self.loads else None
        return load is not None and load is self.load_of.get(second.key)

    def one_for_each_load(self, work: list[PlacedOperation]) -> list[PlacedOperation]:
        """Return one machine's started or planned work with only the last lot of each load, which
        stands for the load. The work of a machine without a capacity is returned as it is."""
        if not (work and work[0].machine in self.loads):
            return work
        return [*{id(self.load_of[placed.key]): placed for placed in work}.values()]

    def work_of(self, machine: str) -> Fraction:
        """Return the machine's hours of work from time 0 on. A load counts once."""
        if machine in self.loads:
            return exact_sum(load.work for load in self.loads[machine])
        return exact_sum(op.length for op in self.started[machine] + self.queues[machine])

    @cached_property
    def usage(self) -> Mapping[str, list[ResourceUsage]]:
        """For each resource, the operations' usage and the lots' occupancies of it, in order of
        start. Started work comes first among those with one start."""
        usage = {resource.name: list[ResourceUsage]() for resource in self.problem.resources}
        for placed in self.placed.values() if usage else ():
            for use in placed.usage():
                usage[use.resource].append(use)
        for use in occupancies(self.problem, self.placed, self.supplies) if usage else ():
            usage[use.resource].append(use)
        for uses in usage.values():
            # The float sorts quickly, and the fraction settles what the float cannot.
            uses.sort(key=lambda u: (as_float(u.start), u.start, not u.operation.spec.is_past))
        return usage

    def final(self, order: str) -> PlacedOperation:
        """Return the last of the operations that complete the order."""
        lots = [self.placed[key] for key in self.finals[order]]
        return lots[0] if len(lots) == 1 else max(lots, key=lambda placed: placed.passed_on)

    def last_receipt(self, order: str) -> Fraction | None:
        """Return the hour of the last receipt that the order draws of its own product, if any."""
        coming = self.supplies[order][self.finals[order][0].item].drawn
        delivered = self.stores.delivered.get(order)
        return last_hour(coming, delivered.portions if delivered else ())

    def completion(self, order: str) -> Fraction:
        """Return the hour at which the order has all its lots and all its receipts."""
        done, receipt = self.final(order).passed_on, self.last_receipt(order)
        return done if receipt is None else max(done, receipt)

    def changeover(
        self, machine: str, ahead: PlacedOperation | None, placed: PlacedOperation
    ) -> Fraction:
        """Return the open hours that the machine needs between `ahead` and `placed`.

        If nothing is planned `ahead`, the changeover is from the machine's current family, and the
        hours that have already gone into it are taken off. The lots of one load need none.
        """
        if self.loads and ahead and self.share_load(ahead, placed):
            return Fraction(0)
        state, family = self.states[machine], placed.spec.family
        current = ahead.spec.family if ahead else state.family or ""
        row = self.machines[machine].changeovers.get(current)
        needed = exact(row.get(family, 0)) if row else Fraction(0)
        if ahead is None and family == state.towards:
            return max(Fraction(0), needed - state.changed)
        return needed

    def free_after(self, machine: str, ahead: PlacedOperation | None) -> Fraction:
        """Return the end of `ahead`, or with None the hour at which the machine is first free."""
        return ahead.end if ahead else self.states[machine].free

    def soonest(self, placed: PlacedOperation, ahead: PlacedOperation | None) -> Fraction:
        """Return the first open hour at which the operation has its inputs, and its machine has
        finished the operation `ahead` and changed over. Other users of its resources are ignored.

        A lot in a load starts with `ahead` if that is in the load too. Otherwise it is the load's
        first lot, and waits until all the lots can start.
        """
        if (load := self.load_of.get(placed.key)) is None:
            return self._soonest_alone(placed, ahead)
        if ahead and self.share_load(ahead, placed):
            return ahead.start
        return max(self._soonest_alone(lot, ahead) for lot in load.lots)

    def _soonest_alone(self, placed: PlacedOperation, ahead: PlacedOperation | None) -> Fraction:
        inputs = (self.placed[key].passed_on for key in placed.spec.after if key in self.placed)
        arrival, machine = max(self.now, placed.spec.release, *inputs), placed.machine
        if placed.spec.receipt:
            arrival = max(arrival, placed.spec.receipt.hour)
        if machine is not None:
            needed, free = self.changeover(machine, ahead, placed), self.free_after(machine, ahead)
            arrival = max(arrival, self.hours[machine].finish(free, needed))
        return self.work_hours.usable(placed.spec, machine).setting.next_open(arrival)

    def place(self, key: OperationKey, machine: str | None, start: Fraction) -> PlacedOperation:
        """Return a placed operation as it would run on the machine from `start`, with the resources
        that are chosen for it. If it stays on its machine, the rest of its load moves with it."""
        current = self.placed[key]
        if (machine, start) == (current.machine, current.start):
            return current
        moved = self.work_hours.place(key, current.spec, machine, start)
        if (load := self.load_of.get(key)) is None or machine != load.machine:
            return moved
        lots = (self.work_hours.place(op.key, op.spec, machine, start) for op in load.lots)
        return moved.kept_until(max(lot.end for lot in lots))
