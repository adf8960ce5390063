"""Simulates the shop between two plans: its work, its mishaps, and the news for the next plan."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any

import attrs

import aps
from verification.lots import Lot, lot_of
from verification.operations import Key, key_of, rational
from verification.replay.bill import Bill
from verification.replay.floor import AmbiguousDelayError, Floor
from verification.replay.inheritance import pass_on
from verification.replay.ledger import Arrival, Ledger
from verification.replay.plants import random_order, random_plant, with_process_rules
from verification.replay.rules import figure, named, named_lot
from verification.replay.schedule import OrderItem, Schedule


class Shop:
    """A plant with its floor and its ledger.

    `problem` is what the planner would give to `aps` now. `diary` tells what has happened, and
    `events` counts those happenings by kind.
    """

    def __init__(self, rng: random.Random, *, is_process_plant: bool) -> None:
        self._rng, self.problem = rng, random_plant(rng)
        if is_process_plant:
            self.problem = with_process_rules(rng, self.problem)
        self.bill = Bill(self.problem)
        self.floor, self.ledger = Floor(self.problem, self.bill), Ledger(self.bill)
        self.now = Fraction(0)
        self.diary: list[str] = []
        self.events: Counter[str] = Counter()
        self._order_numbers = count(len(self.problem.orders) + 1)
        self._all_receipts = self.ledger.arrivals.copy()  # Arrived receipts stay in this list.
        self._reports: dict[Key, aps.Actual] = {}
        self._orders_behind: set[str] = set()  # These orders have work that failed to start today.
        self._drawn: Collection[OrderItem] = ()  # The current plan has these draws.
        self._spared_orders: set[str] = set()  # These orders may not leave today.
        self._counts_stock = rng.random() < 0.7
        if not self._counts_stock:
            self.note("stock never counted", "only shipments change the figures")

    def note(self, event: str, detail: str = "") -> None:
        self.events[event] += 1
        self.diary.append(f"hour {figure(self.now)}, {event}" + (f": {detail}" if detail else ""))

    def change(self, **fields: Any) -> None:
        self.problem = attrs.evolve(self.problem, **fields)

    def give_up(self, conflict: aps.ConflictError) -> None:
        """Drop the deadlines, maximum waits and tanks that a conflict's plan does without."""
        kind = "limit" if conflict.limits else "deadline"
        self.note(f"{kind} given up", ", ".join(conflict.orders))
        eased = conflict.result.problem
        self.change(orders=eased.orders, items=eased.items)
        self.bill.read(self.problem)

    def next_order(self) -> aps.Order:
        return random_order(self._rng, self.problem, f"O{next(self._order_numbers)}")

    def take_in(self, before: Schedule, after: Schedule) -> None:
        """Follow a new plan in what it does with the lots of the orders that have left."""
        for event, detail in pass_on(before, after, self.bill, self.floor, self.ledger):
            self.note(event, detail)

    def simulate_day(self, schedule: Schedule) -> bool:
        """Work up to the next `now`, update the problem, and return whether there is news.

        Each method in `news` makes one change if it can, and returns whether it did.
        """
        rng = self._rng
        until = self.now + rational(self.problem.hours_per_day) * rng.choice([1, 2, 3, 4, 4]) / 4
        is_quiet = rng.random() < 0.3
        self.change(now=until)
        self._drop_some_actuals()
        self._spared_orders, picked = set(), self.ledger.picked.copy()
        has_news = not is_quiet and self._work_with_a_mishap(schedule, until)
        if not has_news:
            started = self.floor.carry_out(schedule, until)
            self.ledger.book(schedule, self.floor, started, until)
        self.now = until
        self._note_picks(picked)
        self._note_loads(schedule)
        late = (key for key, job in schedule.open.items() if job.start < until)
        self._orders_behind = {key.order for key in late if key not in self.floor.jobs}
        self._drawn = schedule.drawn.keys()
        # If such an order left, no plan could tell whether it had got its goods after all.
        self._spared_orders |= {
            key.order
            for key, job in schedule.open.items()
            if job.is_handover and job.start < until and key not in self.floor.jobs
        }
        self._report_finished_work()
        news: list[Callable[[], bool]] = [
            self._add_order,
            self._grow_order,
            self._shrink_order,
            self._change_priority,
            self._cancel_order,
            self._close_orders,
            self._plan_repair,
            self._find_lot_short,
        ]
        if self._counts_stock:
            news += [self._add_receipt, self._postpone_receipt]
            has_news |= not is_quiet and self._shelve_surplus()
        for event in () if is_quiet else rng.sample(news, rng.choice([0, 1, 2, 3])):
            has_news |= event()
        if self._counts_stock:
            self.change(items=map(self.ledger.counted, self.problem.items))
        return has_news

    def _note_picks(self, earlier: Mapping[tuple[str, Lot], Fraction]) -> None:
        for (order, lot), units in self.ledger.picked.items():
            if lot.host != order and (new := units - earlier.get((order, lot), 0)):
                self.note("share picked", f"{order} takes {figure(new)} of {named_lot(lot)}")

    def _note_loads(self, schedule: Schedule) -> None:
        for key in (key for key in schedule.open if key in self.floor.jobs):
            if len(load := self.floor.load_of(self.floor.jobs[key])) > 1 and key == load[0]:
                self.note("load shared", ", ".join(map(named, load)))

    def _work_with_a_mishap(self, schedule: Schedule, until: Fraction) -> bool:
        """Draw a mishap, and work through the day with it.

        If none is drawn or it does not fit the day, change nothing and return False.
        """
        mishap = self._rng.choice([self._overrun, self._break_down, self._miss_receipt, None])
        saved = self.problem, self.floor.copy(), self.ledger.copy()
        try:
            if mishap and mishap(schedule, until):
                return True
        except AmbiguousDelayError:
            pass
        self.problem, self.floor, self.ledger = saved
        return False

    def _overrun(self, schedule: Schedule, until: Fraction) -> bool:
        """Let one of the day's jobs run past `until`, and report it as an actual."""
        jobs = [
            (key, job)
            for key, job in schedule.jobs.items()
            if job.machine and job.start < until and job.end > self.now
        ]
        if not jobs:
            return False
        key, job = self._rng.choice(jobs)
        remaining = self.floor.overrun(key, job, until, Fraction(self._rng.choice([1, 3, 10])))
        started = self.floor.carry_out(schedule, until, is_disturbed=True)
        actual = self.floor.report(key, remaining)
        if self._reports.get(key) == actual:  # A report that is repeated does not count as news.
            return False
        self._reports[key] = actual
        self.ledger.book(schedule, self.floor, started, until)
        # A problem may not show two jobs as running on one machine.
        kept = (a for a in self.problem.actuals if a.end is not None or a.machine != job.machine)
        self.change(actuals=[*(a for a in kept if key_of(a) != key), actual])
        self._spared_orders.add(key.order)
        self.note("overrun", f"{named(key)} has {figure(remaining)} h left at {figure(until)}")
        return True

    def _break_down(self, schedule: Schedule, until: Fraction) -> bool:
        detail = self._add_down_time(
            self.now + (until - self.now) * self._rng.choice([1, 2, 3]) / 4
        )
        started = self.floor.carry_out(schedule, until, is_disturbed=True)
        self.ledger.book(schedule, self.floor, started, until)
        self.note("breakdown", detail)
        return True

    def _miss_receipt(self, schedule: Schedule, until: Fraction) -> bool:
        """Let a receipt that is due today fail to arrive.

        `draws` does not say which receipt an order waits for, so the item must have only one.
        """
        receipts = Counter(receipt.item for receipt in self._all_receipts)
        due = [
            arrival
            for arrival in self.ledger.arrivals
            if arrival.at < until and receipts[arrival.item] == 1
        ]
        if not (due and self._counts_stock):
            return False
        arrival = self._rng.choice(due)
        orders = self.ledger.orders_waiting_for(schedule, arrival.item)
        lacks_receipt = partial(self.ledger.needs_receipt, schedule, self.floor, arrival.item)
        detail = self._postpone(arrival, until)
        started = self.floor.carry_out(schedule, until, lacks_receipt, is_disturbed=True)
        self.ledger.book(schedule, self.floor, started, until, orders)
        self.note("receipt missed", detail)
        return True

    def _add_down_time(self, begin: Fraction) -> str:
        """Take a random machine down from `begin`, and return a line for the diary."""
        broken = self._rng.choice(self.problem.machines)
        end = begin + self._rng.choice([1, 4, 15])
        repaired = attrs.evolve(broken, down=[*broken.down, (begin, end)])
        self.change(machines=[repaired if m is broken else m for m in self.problem.machines])
        self.floor.update_down_time(self.problem)
        return f"{broken.name} is down from {figure(begin)} to {figure(end)}"

    def _postpone(self, arrival: Arrival, past: Fraction) -> str:
        """Move a receipt to some hours after `past`, and return a line for the diary."""
        later = arrival._replace(at=past + self._rng.choice([2, 9, 30]))
        self.ledger.arrivals[self.ledger.arrivals.index(arrival)] = later
        return (
            f"{figure(arrival.units)} {arrival.item} come at {figure(later.at)}, "
            f"not at {figure(arrival.at)}"
        )

    def _drop_some_actuals(self) -> None:
        """Drop actuals at random. A plan has taken them in, so this must change nothing."""
        if self.problem.actuals:
            self.change(actuals=[a for a in self.problem.actuals if self._rng.random() < 0.6])
        if any(actual.end is None for actual in self.problem.actuals):
            self.note("old report left in")

    def _report_finished_work(self) -> None:
        """Now and then, report a job that went as planned. Such a report is not news."""
        reported = set[Key](map(key_of, self.problem.actuals))
        finished = [
            key
            for key, job in self.floor.jobs.items()
            if job.end <= self.now and not job.is_handover and key not in reported
        ]
        if finished and self._rng.random() < 0.15:
            key = self._rng.choice(finished)
            self.change(actuals=[*self.problem.actuals, self.floor.report(key)])
            self.note("finished work reported", named(key))

    def _find_lot_short(self) -> bool:
        """Report that a finished lot, of which nothing is used yet, has yielded fewer units.

        Its last step must take no components, since the report would change what that step took.
        """
        jobs, reported = self.floor.jobs, set[Key](map(key_of, self.problem.actuals))
        finished = [
            key
            for key, job in jobs.items()
            if job.end <= self.now and job.quantity > 1 and not job.is_handover
            if self.bill.last_steps(key) == [key] and not self.bill.components(key)
            if key not in reported and self._is_untouched(lot_of(key))
        ]
        if not finished:
            return False
        key = self._rng.choice(finished)
        self.floor.cut_short(key, Fraction(self._rng.randrange(1, math.ceil(jobs[key].quantity))))
        self.change(actuals=[*self.problem.actuals, self.floor.report(key, with_quantity=True)])
        self._spared_orders.add(key.order)
        self.note("short lot", f"{named(key)} has {figure(jobs[key].quantity)} units")
        return True

    def _is_untouched(self, lot: Lot) -> bool:
        if lot.item in self.bill.shared:
            return not self.ledger.taken_from(lot)
        order_item = lot.host, lot.item
        made = self.bill.good_units(lot.item, self.floor.made(*order_item, self.now))
        return self.ledger.own_units(self.floor, order_item, self.now) == made

    def _shelve_surplus(self) -> bool:
        """Add the units of lots that have left the plan to the stock, as a warning has asked.

        This waits while an order draws the item, since the new figure could then pass for the old.
        """
        drawn = {item for _, item in self._drawn}
        items = [item for item in self.ledger.set_aside if item not in drawn]
        for item in items:
            self.ledger.shelf[item] += (units := self.ledger.set_aside.pop(item))
            self.note("surplus added to stock", f"{figure(units)} {item}")
        return bool(items)

    def _add_order(self) -> bool:
        self.change(orders=[*self.problem.orders, order := self.next_order()])
        self.note("new order", described(order))
        return True

    def _open_orders(self) -> list[aps.Order]:
        return [o for o in self.problem.orders if o.name not in self.ledger.completions]

    def _resize(self, event: str, order: aps.Order, by: int) -> None:
        resized = attrs.evolve(order, quantity=order.quantity + by)
        self.change(orders=[resized if o is order else o for o in self.problem.orders])
        self.note(event, described(resized))

    def _grow_order(self) -> bool:
        if not self.problem.orders:
            return False
        order = self._rng.choice(self.problem.orders)
        self._resize("order grown", order, self._rng.randint(1, 4))
        self.ledger.completions.pop(order.name, None)
        return True

    def _shrink_order(self) -> bool:
        """Shrink an open order, but keep its quantity above the units already delivered to it."""
        slack = {
            order: int(rational(order.quantity) - self.ledger.delivered(order.name, order.item)) - 1
            for order in self._open_orders()
        }
        if not (orders := [order for order, units in slack.items() if units > 0]):
            return False
        order = self._rng.choice(orders)
        self._resize("order shrunk", order, -self._rng.randint(1, slack[order]))
        return True

    def _change_priority(self) -> bool:
        if not (orders := self._open_orders()):
            return False
        order = self._rng.choice(orders)
        changed = attrs.evolve(order, priority=order.priority + self._rng.choice([2, -1]))
        self.change(orders=[changed if o is order else o for o in self.problem.orders])
        self.note("priority changed", described(changed))
        return True

    def _remove(self, event: str, name: str) -> None:
        """Remove an order from the problem, and count the stock where the plan cannot know it.

        No plan can tell what has left with an order whose goods were shipped, or whose work did not
        go as planned. So even a planner who never counts corrects the figures then, and also when
        the last order goes.
        """
        self.floor.cancel(name, self.now)
        product = next(order.item for order in self.problem.orders if order.name == name)
        is_shipped = self.ledger.issued[name, product] > 0
        counts_all = name in self._orders_behind or len(self.problem.orders) == 1
        self.change(
            items=[
                self.ledger.counted(item)
                if counts_all or (is_shipped and item.name == product)
                else item
                for item in self.problem.items
            ],
            orders=[order for order in self.problem.orders if order.name != name],
            actuals=[actual for actual in self.problem.actuals if actual.order != name],
        )
        self.note(event, name)

    def _cancel_order(self) -> bool:
        """Cancel an open order.

        An order with news in an actual is spared, because the actual would be removed with it. So
        is an order that is behind, if a count of an item that it draws would equal the old figure.
        `aps` takes such a figure for no count, and would subtract what the plan had the order use.
        """
        spared = self._spared_orders | {
            order
            for order, item in self._drawn
            if order in self._orders_behind and self._count_is_unchanged(item)
        }
        if orders := [order for order in self._open_orders() if order.name not in spared]:
            self._remove("order cancelled", self._rng.choice(orders).name)
        return bool(orders)

    def _count_is_unchanged(self, name: str) -> bool:
        item = next(item for item in self.problem.items if item.name == name)
        arrived = (rational(r.quantity) for r in item.receipts if rational(r.at) <= self.now)
        return self.ledger.shelf[name] == rational(item.stock) + sum(arrived)

    def _close_orders(self) -> bool:
        """Remove the complete orders, unless an actual has news of a lot that they host."""
        complete = self.ledger.completions.keys() - self._spared_orders
        names = [order.name for order in self.problem.orders if order.name in complete]
        for name in names:
            self._remove("order closed", name)
        return bool(names)

    def _plan_repair(self) -> bool:
        self.note("repair planned", self._add_down_time(self.now + self._rng.choice([0, 2, 9])))
        return True

    def _add_receipt(self) -> bool:
        """Add a receipt of a new quantity, so that it cannot pass for a postponed receipt."""
        item = self._rng.choice(self.problem.items).name
        used = {receipt.units for receipt in self._all_receipts if receipt.item == item}
        units = self._rng.choice([units for units in range(1, 16) if units not in used])
        arrival = Arrival(self.now + self._rng.choice([1, 6, 25]), item, Fraction(units))
        self._all_receipts.append(arrival)
        self.ledger.arrivals.append(arrival)
        self.note("new receipt", f"{units} {item} come at {figure(arrival.at)}")
        return True

    def _postpone_receipt(self) -> bool:
        if not self.ledger.arrivals:
            return False
        arrival = self._rng.choice(self.ledger.arrivals)
        self.note("receipt postponed", self._postpone(arrival, arrival.at))
        return True


def described(order: aps.Order) -> str:
    dates = f"due {order.due}, deadline {order.deadline}, priority {order.priority}"
    return f"{order.name} for {order.quantity} {order.item}, {dates}"
