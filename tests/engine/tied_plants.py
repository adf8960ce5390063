"""Small random plants in which maximum waits, tanks, ovens and people meet the older rules."""

from random import Random

import aps

_SHIFT = {day: ["06:00-12:00", "13:00-18:00"] for day in ("mon", "tue", "wed", "thu", "fri")}


def tied_plant(seed, orders=7):
    """Return a problem. Most have a plan, but the limits of some conflict."""
    random = Random(seed)

    def sometimes(chance, **fields):
        return fields if random.random() < chance else {}

    has_shifts = random.random() < 0.6

    def hours_of_work():
        down = [(hour, hour + random.randint(1, 5)) for hour in random.sample(range(80), 2)]
        return sometimes(0.7 * has_shifts, calendar="days") | sometimes(0.3, down=down)

    def machine(name, **fields):
        changeovers = {a: {b: random.randint(0, 3) for b in "xy" if b != a} for a in "xy"}
        fields |= sometimes(0.3, changeovers=changeovers) | sometimes(0.5, cost_per_hour=2)
        return aps.Machine(name, **hours_of_work(), **fields)

    def work():
        machines = random.choice([["M1"], ["M2"], ["M1", "M2"], ["M3"], ["oven"], ["oven", "kiln"]])
        hours = {name: random.choice([0.5, 1, 2]) for name in machines}
        fields = sometimes(0.15, operators={"Ann": hours, "Bob": dict.fromkeys(machines, 1)})
        wait = random.choice([0, 0, 1])
        return (
            (fields or {"hours": hours})
            | {"wait": wait}
            | sometimes(0.4, max_wait=wait + random.choice([0, 1, 4, 20]))
            | sometimes(0.2, needs={"weld": 1})
            | sometimes(0.15, setup={machines[0]: 1}, setup_needs={"set": 1})
        )

    def item(name, components):
        steps = [aps.Step(f"s{at}", **work()) for at in range(random.randint(1, 3))]
        return aps.Item(
            name,
            steps=steps,
            components=dict.fromkeys(components, 1),
            family=random.choice("xxy"),
            **sometimes(0.4, occupies={"tank": 1}),
            **sometimes(0.1, max_lot=2),
            **sometimes(0.1, stock=1),
            **sometimes(0.15 * (name == "base"), shared_days=2),
        )

    items = [item("base", []), item("A", ["base"]), item("B", []), item("C", ["B"])]
    return aps.Problem(
        [
            *map(machine, ["M1", "M2", "M3"]),
            machine("oven", capacity=6),
            machine("kiln", capacity=3),
        ],
        items,
        [
            aps.Order(
                f"O{n}",
                random.choice("AABBC"),
                random.randint(1, 3),
                due=random.randint(1, 12),
                **sometimes(0.2, release=random.randint(0, 40)),
            )
            for n in range(orders)
        ],
        aps.Costs(
            tardy_per_day=50,
            **sometimes(0.5, early_per_day=5),
            **sometimes(0.2, idle_per_hour=1),
            **sometimes(0.3, changeover_per_hour=3),
        ),
        start="2027-03-01T00:00",
        calendars={"days": aps.Calendar(_SHIFT)},
        resources=[
            aps.Resource("tank", random.randint(2, 4)),
            aps.Resource("Ann", skills=["weld", "set"], **hours_of_work()),
            aps.Resource("Bob", skills=["weld"], **hours_of_work()),
            aps.Resource("Cy", skills=["set"]),
        ],
    )
