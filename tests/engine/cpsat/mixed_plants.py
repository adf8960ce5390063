"""Small random plants that mix maximum waits, tanks, ovens and people with the older rules."""

import random
from fractions import Fraction

import attrs

import aps
from aps._api.replan import running_shop
from aps._engine.construct.greedy import construct, follow
from aps._engine.instance.build import instance_of
from aps._engine.instance.plans import plan_of
from aps._engine.interface import Request

_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_CALENDARS = {
    "early": aps.Calendar({day: ["00:00-07:00", "09:00-20:00"] for day in _WEEK}),
    "late": aps.Calendar({day: ["02:00-12:00", "13:00-24:00"] for day in _WEEK}),
}


def mixed_plant(seed, orders=4, is_fine=False):
    """With `is_fine`, the hours of work have many digits. Some plants have no plan."""
    rng = random.Random(seed)

    def sometimes(share, value, otherwise=None):
        return value if rng.random() < share else otherwise

    def hours():
        return rng.randint(1, 4) + (Fraction(rng.randrange(997), 997) if is_fine else 0)

    shifts, people = rng.choice([0, 0, 0.5]), rng.choice([0, 0.5])
    table = {"a": {"b": rng.randint(1, 2)}, "b": {"a": 1, "b": rng.randint(0, 1)}}
    machines = [
        aps.Machine(
            name,
            cost_per_hour=sometimes(0.3, rng.randint(1, 4), 0),
            changeovers=sometimes(0.3, table, {}),
            calendar=sometimes(shifts, rng.choice([*_CALENDARS])),
            capacity=sometimes(0.5, rng.randint(2, 4)),
        )
        for name in "MNK"
    ]
    if rng.random() < 0.3:
        machines[1] = attrs.evolve(machines[0], name="N")
    resources = [aps.Resource("tank", rng.randint(1, 3))] + [
        aps.Resource(name, calendar=sometimes(shifts, rng.choice([*_CALENDARS])), skills=skills)
        for name, skills in (("Ann", ["run"]), ("Bob", ["run", "set"]), ("Cy", ["set"]))
    ]

    def work():
        names = rng.choice(["M", "N", "K", "MN", "MN", "NK"])
        fields = {"hours": dict.fromkeys(names, hours()), "wait": sometimes(0.15, 1, 0)}
        if rng.random() < people / 2:
            fields["operators"] = {who: {m: hours() for m in names} for who in ("Ann", "Cy")}
            fields["hours"] = {}
        elif rng.random() < people:
            fields["needs"] = {rng.choice(["run", "run", "Bob", "tank"]): 1}
        if rng.random() < people / 2:
            fields |= {"setup": dict.fromkeys(names, 1), "setup_needs": {"set": 1}}
        limit = sometimes(0.4, fields["wait"] + rng.choice([0, 0, 1, 3]))
        return fields | {"max_wait": limit, "pauses": rng.random() > 0.15}

    def traits():
        return {"family": rng.choice("aab"), "occupies": sometimes(0.35, {"tank": 1}, {})}

    items = [
        aps.Item("base", **work(), **traits(), shared_days=sometimes(0.2, 9)),
        aps.Item("jar", **work(), **traits(), components={"base": 1}, max_lot=sometimes(0.2, 1)),
        aps.Item("gear", steps=[aps.Step(name, **work()) for name in ("cut", "bake")], **traits()),
        aps.Item("pin", **work(), **traits()),
    ]
    dues = [rng.randint(4, 20), rng.randint(4, 40)]
    wanted = [rng.choice(items[1:]).name for _ in range(3)]
    costs = rng.choice(
        [
            aps.Costs(makespan_per_hour=1),
            aps.Costs(makespan_per_hour=2, changeover_per_hour=1, per_move=2),
            aps.Costs(idle_per_hour=2, tardy_per_day=9),
            aps.Costs(tardy_per_day=9, early_per_day=4, makespan_per_hour=1),
        ]
    )
    return aps.Problem(
        machines,
        items,
        [
            aps.Order(f"O{n}", rng.choice(wanted), sometimes(0.2, 2, 1), due=rng.choice(dues))
            for n in range(orders)
        ],
        costs,
        start="2027-01-04",
        calendars=_CALENDARS,
        resources=resources,
    )


def mixed_case(seed, orders=4, is_fine=False):
    """Return an instance of a `mixed_plant` and a schedule, or None if greedy placing finds none.
    Some instances have pins, and some are re-plans with started work."""
    problem, rng = mixed_plant(seed, orders, is_fine), random.Random(seed)
    try:
        instance = instance_of(problem, Request())
    except aps.InputError:
        return None
    if (first := construct(instance)) is None:
        return None
    plan = plan_of(instance, first)
    if (kind := rng.randrange(4)) == 0:
        chosen = rng.sample(plan.operations, 2)
        pins = [
            aps.Pin(op.order, op.item, op.machine, start=op.start, step=op.step, lot=op.lot)
            for op in chosen
        ]
        instance = instance_of(attrs.evolve(problem, pinned=pins), Request())
    elif kind == 1:
        smaller = [attrs.evolve(problem.resources[0], count=1), *problem.resources[1:]]
        problem = attrs.evolve(problem, resources=rng.choice([problem.resources, smaller]))
        state = running_shop(problem, plan, rng.randint(1, 4))
        if state.is_all_started:
            return None
        instance = instance_of(state.problem, state.request)
    first = construct(instance)
    return first and (instance, first)


def mixed_cases(seeds, **options):
    return filter(None, (mixed_case(seed, **options) for seed in seeds))


def random_schedules(instance, seed, tries):
    """Yield valid schedules that the timing core makes from random modes and starts."""
    rng, hour = random.Random(seed), instance.grid.up(Fraction(1))
    for _ in range(tries):
        places = {
            op: (rng.choice(instance.modes(op)), 5 * hour * rng.randrange(3))
            for op in range(instance.size)
        }
        if schedule := follow(instance, places):
            yield schedule
