"""The routings and bills of materials, as the shop floor and the stores read them."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

import aps
from verification.lots import Lot, lot_sizes, shared_days
from verification.modes import Mode, modes_of
from verification.operations import Key, rational, step_key
from verification.routings import Routing


class Bill:
    """The items' data. Only their limits change during a replay."""

    def __init__(self, problem: aps.Problem) -> None:
        self.read(problem)

    def read(self, problem: aps.Problem) -> None:
        self._problem = problem
        self.items = {item.name: item for item in problem.items}
        self.shared = {i.name for i in problem.items if shared_days(problem, i) is not None}
        """The lots of these items serve several orders."""
        self._routings = {name: Routing(item) for name, item in self.items.items()}

    def steps(self, name: str) -> list[str | None]:
        """Return the names of the item's steps. An item without a routing has the one step None."""
        return [step.name for step in self.items[name].steps] or [None]

    def work(self, key: Key) -> aps.Item | aps.Step:
        """Return the operation's step, or its item if that has no routing."""
        item = self.items[key.item]
        return next((step for step in item.steps if step.name == key.step), item)

    def _position(self, key: Key) -> int:
        return self.steps(key.item).index(key.step)

    def _of_same_lot(self, key: Key, positions: Iterable[int]) -> list[Key]:
        return [key._replace(step=self.steps(key.item)[position]) for position in positions]

    def steps_before(self, key: Key) -> list[Key]:
        """Return the steps of its lot that the operation directly follows."""
        return self._of_same_lot(key, self._routings[key.item].before[self._position(key)])

    def first_steps(self, key: Key) -> list[Key]:
        """Return the steps of the operation's lot that follow no step.

        The first of them takes the item's own components, and the others only wait for those.
        """
        return self._of_same_lot(key, self._routings[key.item].firsts)

    def last_steps(self, key: Key) -> list[Key]:
        """Return the steps of the operation's lot that no step follows."""
        return self._of_same_lot(key, self._routings[key.item].lasts)

    def outputs(self, lot: Lot) -> list[Key]:
        """Return the last steps of a lot."""
        return self.last_steps(step_key(lot, None))

    def is_last_step(self, key: Key) -> bool:
        return self._position(key) in self._routings[key.item].lasts

    def calendar(self, key: Key) -> str | None:
        """Return the calendar on which the operation's lead time runs, if it has one."""
        return self._routings[key.item].calendar(self._position(key))

    def family(self, name: str) -> str:
        return self.items[name].family or name

    def is_bought(self, name: str) -> bool:
        item = self.items[name]
        return item.lead_time is not None and not (item.components or item.needs)

    def components(self, key: Key) -> dict[str, Fraction]:
        """Return the units of each component that the operation takes per unit that it makes."""
        item, work = self.items[key.item], self.work(key)
        listed = [*work.components.items()]
        if item.steps and key == self.first_steps(key)[0]:
            listed += item.components.items()
        return {
            name: sum(
                (rational(per_unit) for part, per_unit in listed if part == name), Fraction(0)
            )
            for name, _ in listed
        }

    def has_several_uses(self, product: str, component: str) -> bool:
        """Return whether several steps in the making of the product use the component."""
        seen, unvisited, uses = {product}, [product], 0
        while unvisited:
            name = unvisited.pop()
            for step in self.steps(name):
                parts = self.components(Key("", name, step))
                uses += component in parts
                unvisited += parts.keys() - seen
                seen |= parts.keys()
        return uses > 1

    def mode(
        self, key: Key, machine: str | None, quantity: Fraction, resources: tuple[str, ...] = ()
    ) -> Mode | None:
        """Return the way to do the work on this machine with these people, if there is one."""
        modes = modes_of(self._problem, self.items[key.item], self.work(key), quantity, {})
        return next((m for m in modes if (m.machine, m.resources) == (machine, resources)), None)

    def max_wait(self, key: Key) -> Fraction | None:
        """Return the most hours between the end of the operation and the start of a successor."""
        of_item = self.items[key.item].max_wait if self.is_last_step(key) else None
        limits = (limit for limit in (self.work(key).max_wait, of_item) if limit is not None)
        return min(map(rational, limits), default=None)

    def wait(self, key: Key) -> Fraction:
        """Return the hours between the end of the operation and the start of a successor."""
        item = self.items[key.item]
        after_step = rational(self.work(key).wait) if item.steps else Fraction(0)
        return after_step + rational(item.wait) if self.is_last_step(key) else after_step

    def good_units(self, name: str, made: Fraction) -> Fraction:
        return made * (1 - rational(self.items[name].scrap))

    def units_to_make(self, name: str, good: Fraction) -> Fraction:
        """Return the quantity that the item's rules for lots start for so many `good` units."""
        return sum(lot_sizes(self.items[name], good, rational), Fraction(0))
