"""A plan laid over its problem, with exact times. The rules and the cost are read from it."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

from attrs import frozen

from aps._checker.hours import OpenHours
from aps._checker.operations import RequiredOperation
from aps._checker.past import MachineState
from aps._checker.placed import PlacedOperation, ResourceUsage
from aps._checker.supply import Supply
from aps._checker.work import PlantHours
from aps._model.numbers import exact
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
    states: Mapping[str, MachineState]

    @cached_property
    def usage(self) -> Mapping[str, list[ResourceUsage]]:
        """For each resource, the operations' usage of it, in order of start."""
        usage = {resource.name: list[ResourceUsage]() for resource in self.problem.resources}
        for placed in self.placed.values() if usage else ():
            for use in placed.usage():
                usage[use.resource].append(use)
        for uses in usage.values():
            # The float sorts quickly, and the fraction settles what the float cannot.
            uses.sort(key=lambda use: (float(use.start), use.start))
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
        hours that have already gone into it are taken off.
        """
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
        """
        inputs = (self.placed[key].passed_on for key in placed.spec.after if key in self.placed)
        arrival, machine = max(self.now, placed.spec.release, *inputs), placed.machine
        if placed.spec.receipt:
            arrival = max(arrival, placed.spec.receipt.hour)
        if machine is not None:
            needed, free = self.changeover(machine, ahead, placed), self.free_after(machine, ahead)
            arrival = max(arrival, self.hours[machine].finish(free, needed))
        return self.work_hours.usable(placed.spec, machine).setting.next_open(arrival)

    def place(self, key: OperationKey, machine: str | None, start: Fraction) -> PlacedOperation:
        """Return the operation as it would run on the machine from `start`."""
        return self.work_hours.place(key, self.specs[key], machine, start)
