"""What the routings and bills say of each order's operations, before anything is netted."""

from functools import cached_property
from graphlib import TopologicalSorter

from aps._model.frozen import EMPTY
from aps._model.numbers import exact, multiplied
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import (
    Item,
    Order,
    Roster,
    Step,
    bill_lines_of,
    lead_time_calendar,
    needs_of,
    shared_items,
    step_graph,
)
from aps._model.stores import LotKey
from aps._shop.staffing import Staffing
from aps._shop.task import ItemStep, Task, unless_free


def step_names(item: Item) -> list[str | None]:
    """Return the names of the item's steps. An item with no routing has the one step None."""
    return [step.name for step in item.steps] or [None]


def last_steps(item: Item) -> list[str | None]:
    """Return the names of the steps that no step follows. A lot is made when they are all done."""
    return [item.steps[at].name for at in step_graph(item).lasts] if item.steps else [None]


def drawing_step(item: Item, step: str | None) -> str | None:
    """Return the step that draws the item's own components for this step, which waits for them too.
    The result is None unless the step is one of several first steps, and draws none itself."""
    if not (item.steps and item.components):
        return None
    first, *others = (item.steps[at].name for at in step_graph(item).firsts)
    return first if step in others else None


def lot_key(order: str, item: str, step: str | None, number: int) -> OperationKey:
    """Return the key of one step of the lot with this number, which counts from 1."""
    return OperationKey(order, item, step, number if number > 1 else None)


class Routings:
    """The tasks of a problem's orders. They are worked out on demand, and once for like orders.

    Attributes:
        items: The problem's items, by name.
        orders: The problem's orders, by name.
        shared: The names of the items whose lots serve several orders.
        capacities: The capacity of each batch machine.
    """

    def __init__(self, problem: Problem) -> None:
        self.items = {item.name: item for item in problem.items}
        self.orders = {order.name: order for order in problem.orders}
        self.shared = shared_items(problem).keys()
        self.capacities = {m.name: exact(m.capacity) for m in problem.machines if m.capacity}
        self._roster = Roster(problem.resources)
        self._bills: dict[str, list[Item]] = {}
        self._names: dict[str, set[str]] = {}
        self._by_order: dict[str, dict[ItemStep, Task]] = {}
        self._by_kind: dict[object, dict[ItemStep, Task]] = {}

    def bill(self, product: str) -> list[Item]:
        """Return the product and every item that goes into it, parents before their components."""
        if product not in self._bills:
            graph, parents = TopologicalSorter[str]({product: ()}), [product]
            seen = {product}
            for parent in parents:
                for _, component, _ in bill_lines_of(self.items[parent]):
                    graph.add(component, parent)
                    if component not in seen:
                        seen.add(component)
                        parents.append(component)
            self._bills[product] = [self.items[name] for name in graph.static_order()]
        return self._bills[product]

    @cached_property
    def levels(self) -> dict[str, int]:
        """A number for each item, which is higher than those of its components."""
        graph = {name: [c for _, c, _ in bill_lines_of(item)] for name, item in self.items.items()}
        return {name: at for at, name in enumerate(TopologicalSorter(graph).static_order())}

    @cached_property
    def choosable(self) -> set[str]:
        """The resources that a plan may choose: the operators, and those that have a skill."""
        routings: list[tuple[Item | Step, ...]] = [(i, *i.steps) for i in self.items.values()]
        operators = (work.operators for routing in routings for work in routing)
        return set[str]().union(*self._roster.skilled.values(), *operators)

    def last_keys(self, lot: LotKey) -> list[OperationKey]:
        """Return the operations at whose ends the lot is made."""
        steps = last_steps(self.items[lot.item])
        return [lot_key(lot.order, lot.item, step, lot.number) for step in steps]

    def has_item(self, order: str, item: str) -> bool:
        """Return whether the problem has the order, and the item is in that order's bill."""
        if order not in self.orders:
            return False
        if (product := self.orders[order].item) not in self._names:
            self._names[product] = {part.name for part in self.bill(product)}
        return item in self._names[product]

    def own_parts(self, item: str) -> list[Item]:
        """Return the items that are made or bought for a lot of this item, parents first. They do
        not include shared items, nor what goes into those."""
        parts, wanted = [], {item}
        for parent in self.bill(item):
            if parent.name in wanted:
                parts.append(parent)
                wanted.update(c for _, c, _ in bill_lines_of(parent) if c not in self.shared)
        return parts[1:]

    def find(self, key: OperationKey) -> Task | None:
        """Return the operation's task, whatever its lot, or None if no order has such a step."""
        if key.order not in self.orders:
            return None
        return self._tasks(key.order).get((key.item, key.step))

    def task(self, key: OperationKey) -> Task:
        """Return the task of an operation that the problem is known to have."""
        return self._tasks(key.order)[key.item, key.step]

    def handover(self, order: str) -> Task:
        """Return the task that stands for an order which stock and receipts cover. It takes no
        machine and no time."""
        product = self.items[self.orders[order].item]
        return Task(exact(self.orders[order].quantity), product.family or product.name)

    def is_product(self, key: OperationKey) -> bool:
        """Return whether the operation's item is the product of an order of the problem."""
        return key.order in self.orders and self.orders[key.order].item == key.item

    def _tasks(self, name: str) -> dict[ItemStep, Task]:
        if name not in self._by_order:
            order = self.orders[name]
            if (kind := (order.item, order.quantity, order.hours)) not in self._by_kind:
                self._by_kind[kind] = self._exploded(order)
            self._by_order[name] = self._by_kind[kind]
        return self._by_order[name]

    def _exploded(self, order: Order) -> dict[ItemStep, Task]:
        bill, units = self.bill(order.item), {order.item: exact(order.quantity)}
        for item in bill:
            for _, component, per_unit in bill_lines_of(item):
                needed = multiplied(units[item.name], per_unit)
                units[component] = units[component] + needed if component in units else needed
        tasks: dict[ItemStep, Task] = {}
        lasts: dict[str, list[ItemStep]] = {}
        for item in reversed(bill):
            routing: tuple[Item | Step, ...] = item.steps or (item,)
            links, overrides = bill_lines_of(item), order.hours.get(item.name, EMPTY)
            graph, names = step_graph(item), step_names(item)
            for at in graph.order:
                name, step = names[at], routing[at]
                components = [component for used_at, component, _ in links if used_at == at]
                if at in graph.firsts[1:]:
                    components += item.components
                parts = [last for component in components for last in lasts[component]]
                parts.sort(key=lambda predecessor: tasks[predecessor].position)
                changed_hours = overrides if name is None else overrides.get(name)
                ends_routing = name is not None and at in graph.lasts
                task = Task(
                    units[item.name],
                    item.family or item.name,
                    {**step.hours, **changed_hours} if changed_hours else step.hours,
                    step.setup,
                    step.lead_time or 0,
                    exact(step.wait) + exact(item.wait) if ends_routing else exact(step.wait),
                    needs_of(item, step),
                    (*((item.name, names[earlier]) for earlier in graph.after[at]), *parts),
                    len(tasks),
                    lead_time_calendar(item, step),
                )
                tasks[item.name, name] = self._with_loads_and_choices(task, item, step)
            lasts[item.name] = [(item.name, names[at]) for at in graph.lasts]
        return tasks

    def _with_loads_and_choices(self, task: Task, item: Item, step: Item | Step) -> Task:
        if self._roster.has_choice(item, step):
            staffing = Staffing.of(task.needs, step.operators, self._roster.skilled)
            hours, needs = staffing.hours() or task.hours, unless_free(staffing.direct)
            task = task._replace(hours=hours, needs=needs, staffing=staffing)
        if self.capacities:
            batching = (machine for machine in task.hours if machine in self.capacities)
            shares = {machine: exact(item.size) / self.capacities[machine] for machine in batching}
            task = task._replace(load_shares=shares)
        return task
