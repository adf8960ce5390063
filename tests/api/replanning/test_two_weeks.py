"""Two weeks of a shop, through workbooks. Each morning something has gone wrong, or has changed."""

import copy
import random
from collections import Counter
from datetime import datetime, timedelta

import attrs
import pytest

import aps
from tests.api.replanning.floor import WEEKDAYS, Floor, key

MONDAY, DAY = datetime(2027, 3, 1, 10), timedelta(1)
COLOURS = ("black", "white", "red")


def shifts(closes):
    return {"days": aps.Calendar({day: ["07:00-12:00", f"12:30-{closes}"] for day in WEEKDAYS[:5]})}


def shop():
    cleaning = {a: {b: 1.5 + n for n, b in enumerate(COLOURS) if b != a} for a in COLOURS}
    machines = [aps.Machine(name, calendar="days") for name in ("saw", "01", "02", "bench")]
    machines.append(aps.Machine("booth", calendar="days", changeovers=cleaning, family="red"))
    items = [aps.Item("bolt", lead_time=20)]
    for colour in COLOURS:
        steps = [
            aps.Step("010", {"saw": 0.25}, setup={"saw": 0.5}),
            aps.Step("020", {"01": 0.75, "02": 1}),
            aps.Step("030", {"booth": 0.25}, wait=3),
        ]
        items.append(aps.Item(f"{colour} leg", steps=steps, family=colour))
        items.append(aps.Item(f"{colour} stool", {"bench": 1}, {f"{colour} leg": 2, "bolt": 4}))
    costs = aps.Costs(tardy_per_day=250, makespan_per_hour=1, per_move=5)
    return aps.Problem(machines, items, [], costs, start=MONDAY, calendars=shifts("15:30"))


class Planner:
    """Reports all, or only what did not go as planned. Closes no order on the day of a surprise."""

    def __init__(self, seed):
        self.rng, self.seen, self.count = random.Random(seed), Counter(), 0
        self.problem, self.reports_all = shop(), seed % 3 == 2
        self.floor = Floor(MONDAY, self.problem)
        self.change(orders=[self.new_order() for _ in range(6)])

    def change(self, event=None, **fields):
        self.seen[event] += 1
        self.problem = attrs.evolve(self.problem, **fields)

    def new_order(self):
        self.count += 1
        item, due = (
            self.rng.choice(self.problem.items[1:]),
            self.floor.time + self.rng.randint(2, 6) * DAY,
        )
        return aps.Order(f"{self.count:04}", item.name, self.rng.randint(2, 6), due.date())

    def live_a_day(self, plan):
        rng, floor, until = self.rng, self.floor, self.floor.time + DAY
        expected = copy.deepcopy(floor)
        expected.work(self.problem, plan, until)
        if rng.random() < 0.5:
            broken, at = (
                rng.choice(self.problem.machines),
                floor.time + timedelta(hours=rng.choice([1, 3, 22])),
            )
            down = [*broken.down, (at, at + timedelta(hours=rng.choice([1, 2.5, 26])))]
            machines = [
                attrs.evolve(m, down=down) if m is broken else m for m in self.problem.machines
            ]
            self.change("breakdown", machines=machines)
        floor.work(
            self.problem,
            plan,
            until,
            lambda: rng.choice([0, 0, 0, 0, 0, 3, 12]),
            lambda: rng.random() < 0.5,
        )
        surprises = {k: job for k, job in floor.jobs.items() if job != expected.jobs.get(k)}
        self.surprising = {
            k[0] for k in surprises.keys() | (expected.jobs.keys() - floor.jobs.keys())
        }
        self.seen["overrun"] += sum(job.end is None for job in surprises.values())
        stuck = {job.machine for job in surprises.values() if job.end is None}
        jobs = {
            k: j
            for k, j in floor.jobs.items()
            if self.reports_all or k in surprises or j.machine in stuck
        }
        self.change(actuals=[self.reported(k, job) for k, job in jobs.items()])

    def reported(self, k, job):
        order, item, step, lot = k
        progress = {"end": job.end} if job.end else {"remaining": job.left / 4}
        return aps.Actual(order, item, job.machine, start=job.start, step=step, lot=lot, **progress)

    def take_the_mornings_news(self, day):
        rng, floor, orders = self.rng, self.floor, list(self.problem.orders)
        begun = [order for order in orders if any(k[0] == order.name for k in floor.jobs)]
        finished = [o for o in orders if floor.made(self.problem, o.name, o.item) >= o.quantity]
        quiet = [order for order in orders if order.name not in self.surprising]
        gone = [order for order in finished if order in quiet and rng.random() < 0.5]
        self.seen["closed"] += len(gone)
        if day % 4 == 3:
            gone.append(rng.choice([order for order in quiet if order in begun] or quiet))
            self.seen["cancelled"] += 1
        if day % 3 == 1:
            grown = rng.choice(begun or orders)
            orders[orders.index(grown)] = attrs.evolve(grown, quantity=grown.quantity + 2)
        names = {order.name for order in gone}
        for name in names:
            floor.cancel(name)
        self.change(
            orders=[o for o in orders if o.name not in names] + [self.new_order()],
            actuals=[actual for actual in self.problem.actuals if actual.order not in names],
        )
        if day % 5 == 2:
            self.change("shifts", calendars=shifts(rng.choice(["14:00", "18:00", "22:00"])))
        if day % 2:
            self.change("start", start=floor.time - timedelta(hours=rng.choice([0, 3])))


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("seed", range(3))
def test_the_past_never_changes_and_each_plan_can_be_carried_out(cli, seed):
    planner, options = Planner(seed), ("--work-limit", 0.15, "-o", "plan.xlsx")
    floor = planner.floor
    aps.write(planner.problem, "shop.xlsx")
    assert cli("solve", "shop.xlsx", *options)[0] == 0
    for day in range(1, 15):
        floor.rehearse(planner.problem, plan := aps.read_plan("plan.xlsx"))
        planner.live_a_day(plan)
        planner.take_the_mornings_news(day)
        aps.write(planner.problem, "shop.xlsx")
        now = ("--now", floor.time.isoformat(), "--freeze", 8 * (day % 2))
        code, _, errors = cli("replan", "shop.xlsx", "plan.xlsx", *now, *options)
        assert code == 0, errors
        assert cli("check", "shop.xlsx", "plan.xlsx")[0] == 0
        plan = aps.read_plan("plan.xlsx")
        past = {key(op): op for op in plan.operations if op.start < plan.now}
        assert past.keys() == floor.jobs.keys(), errors
        for k, job in floor.jobs.items():
            start, end = (plan.start + timedelta(hours=t) for t in (past[k].start, past[k].end))
            assert (past[k].machine, start, past[k].quantity) == (
                job.machine,
                job.start,
                job.quantity,
            )
            assert end == job.end if job.end else end > floor.time
        planner.seen["further lot"] += any(op.lot == 2 for op in plan.operations)
    floor.rehearse(planner.problem, plan)
    events = ("breakdown", "overrun", "closed", "cancelled", "further lot", "shifts", "start")
    assert all(planner.seen[event] for event in events), planner.seen
