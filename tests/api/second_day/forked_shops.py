"""Random shops that mix forks, outside steps, minimum lots and priorities with the other rules."""

import random

import aps

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
CALENDARS = {
    "days": aps.Calendar({day: ["08:00-16:00"] for day in WEEKDAYS}),
    "long": aps.Calendar({day: ["06:00-22:00"] for day in (*WEEKDAYS, "sat")}),
    "supplier": aps.Calendar({day: ["09:00-14:00"] for day in WEEKDAYS}, ["2027-03-04"]),
}
MONDAY = "2027-03-01T00:00"


def forked_shop(seed):
    rng = random.Random(seed)

    def maybe(*values):
        return rng.choice([None, *values])

    def materials():
        largest = maybe(None, 4, 6)
        return {
            "stock": rng.choice([0, 0, 2, 5]),
            "receipts": [aps.Receipt(3, rng.choice([10, 35]))] if rng.random() < 0.3 else [],
            "scrap": rng.choice([0, 0, 0, 0.2]),
            "min_lot": maybe(3, 4),
            "lot_multiple": maybe(None, None, 2),
            "max_lot": largest,
        }

    def routing(components):
        names, steps = "abcd"[: rng.randint(2, 4)], []
        for at, name in enumerate(names):
            fields = {
                "after": rng.sample(names[:at], rng.randint(0, min(at, 2))),
                "wait": rng.choice([0, 0, 2]),
                "components": {rng.choice(components): 1} if rng.random() < 0.2 else {},
                "needs": {"crew": 1} if rng.random() < 0.25 else {},
            }
            if rng.random() < 0.3:
                fields |= {"lead_time": rng.choice([0, 4, 9]), "calendar": maybe("supplier")}
            else:
                fields["hours"] = {m: rng.choice([0.5, 1]) for m in rng.sample("LMN", 2)}
            steps.append(aps.Step(name, **fields))
        rng.shuffle(steps)
        return {"steps": steps, "wait": rng.choice([0, 1]), **materials()}

    items = [
        aps.Item("bar", lead_time=rng.choice([0, 3, 7]), calendar=maybe("supplier"), **materials()),
        aps.Item("seal", lead_time=4, calendar="supplier", pauses=rng.random() < 0.7, wait=1),
        aps.Item("part", components={"bar": 1}, **routing(["bar", "seal"])),
        aps.Item("pump", components={"part": 1}, **routing(["part", "seal"])),
    ]
    changeovers = {"part": {"pump": 1}, "pump": {"part": 2}}
    machines = [
        aps.Machine("L", calendar=maybe("days"), changeovers=changeovers),
        aps.Machine("M", calendar=maybe("long"), cost_per_hour=rng.choice([0, 2])),
        aps.Machine("N", calendar="long"),
    ]
    orders = [
        aps.Order(
            f"O{n}",
            rng.choice(["pump", "pump", "part", "part", "bar"]),
            rng.randint(1, 7),
            due=f"2027-03-0{rng.randint(1, 8)}",
            priority=rng.choice([0, 0, 1, -1]),
            per_late_order=maybe(None, 30),
        )
        for n in range(rng.randint(2, 3))
    ]
    costs = aps.Costs(
        tardy_per_day=10,
        early_per_day=rng.choice([0, 0, 3]),
        idle_per_hour=rng.choice([0, 1]),
        makespan_per_hour=1,
        per_move=10**5,
        changeover_per_hour=rng.choice([0, 5]),
        per_late_order=rng.choice([0, 20]),
    )
    crew = aps.Resource("crew", 1, calendar=maybe("long"))
    return aps.Problem(
        machines, items, orders, costs, start=MONDAY, calendars=CALENDARS, resources=[crew]
    )
