"""Small random plants with people, ovens, tanks and maximum waits, and days of mishaps in them."""

import random
from datetime import datetime

import pytest
from attrs import evolve

import aps

WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
CALENDARS = {
    "days": aps.Calendar(dict.fromkeys(WEEK[:5], ("06:00-18:00",))),
    "long": aps.Calendar(dict.fromkeys(WEEK, ("04:00-22:00",))),
}
MACHINES, PEOPLE, SKILLS = ("m1", "m2", "m3", "oven"), ("ann", "bob", "cy"), ("weld", "check")


def process_plant(seed):
    rng = random.Random(seed)
    has = {rule: rng.random() < 0.7 for rule in ("people", "waits", "tanks", "loads", "shifts")}

    def maybe(share, value, otherwise=None):
        return value if rng.random() < share else otherwise

    def calendar():
        return maybe(0.4 * has["shifts"], rng.choice([*CALENDARS]))

    def work():
        machines = maybe(0.45, ["oven"]) or rng.sample(MACHINES, rng.randint(1, 2))
        hours = {machine: rng.choice([0.5, 1, 1, 2, "100 min"]) for machine in machines}
        fields = {"hours": hours, "setup": maybe(0.3, dict.fromkeys(machines, 1), {})}
        if rng.random() < 0.1:
            fields = {"lead_time": rng.randint(1, 6)}
        elif has["people"] and rng.random() < 0.3:
            operators = {name: {m: rng.choice([1, 2]) for m in machines} for name in PEOPLE[:2]}
            fields |= {"hours": {}, "operators": operators}
        skills = rng.sample(SKILLS, rng.choice([0, 0, 1, 1, 2]) * has["people"])
        needs = dict.fromkeys(
            [*skills[: 2 - ("operators" in fields)], *maybe(0.1, ["crane"], [])], 1
        )
        if fields.get("setup") and has["people"] and len(needs) + ("operators" in fields) < 2:
            fields["setup_needs"] = maybe(0.7, {"weld": 1}, {})
        wait = maybe(0.15, 1, 0)
        limit = maybe(0.5 * has["waits"], wait + rng.choice([0, 1, 4, 12]))
        return {**fields, "needs": needs, "wait": wait, "max_wait": limit}

    def item(name, components):
        fields = work()
        if rng.random() < 0.6:
            steps = [aps.Step(f"s{at}", **work()) for at in range(rng.randint(2, 3))]
            if len(steps) == 3 and rng.random() < 0.2:
                steps[1:] = evolve(steps[1], after=()), evolve(steps[2], after=("s0", "s1"))
            fields = {"steps": steps, "max_wait": maybe(0.3 * has["waits"], rng.choice([2, 8]))}
        tank = "tank" if name in "xy" else "pallet"
        return aps.Item(
            name,
            components=components,
            family=rng.choice("fffg"),
            occupies=maybe(0.6 * has["tanks"], {tank: 1}, {}),
            max_lot=maybe(0.3, 2),
            min_lot=maybe(0.3, 2),
            stock=maybe(0.15, rng.randint(1, 3), 0),
            shared_days=maybe(0.25, rng.choice([0, 3])),
            size=maybe(0.2, 2, 1),
            pauses=name == "q" or rng.random() < 0.9,
            **fields,
        )

    changeovers = {"f": {"g": 1}, "g": {"f": 2}}
    machines = [
        aps.Machine(
            name,
            calendar=calendar(),
            cost_per_hour=rng.choice([0, 2]),
            changeovers=maybe(0.3, changeovers, {}),
            capacity=rng.choice([4, 6, 10]) if name == "oven" and has["loads"] else None,
        )
        for name in MACHINES
    ]
    skills = (SKILLS, SKILLS[:1], rng.choice([SKILLS, SKILLS[1:]]), SKILLS)
    resources = [
        aps.Resource(name, maybe(0.2, 2, 1), calendar=calendar(), skills=own)
        for name, own in zip((*PEOPLE, "temp"), skills, strict=True)
    ]
    resources += [
        aps.Resource("crane"),
        aps.Resource("tank", rng.randint(2, 3)),
        aps.Resource("pallet", 2),
    ]
    items = [item("x", {}), item("y", {})]
    items += [
        item(name, dict.fromkeys(rng.sample("xy", rng.choice([0, 1, 1, 2])), 1)) for name in "pq"
    ]
    orders = [random_order(rng, f"o{at}", 0) for at in range(rng.randint(2, 5))]
    costs = aps.Costs(
        1,
        50,
        makespan_per_hour=1,
        per_move=rng.choice([0, 5]),
        changeover_per_hour=maybe(0.3, 3, 0),
    )
    return aps.Problem(
        machines,
        items,
        orders,
        costs,
        start=datetime(2027, 1, 4, 6),
        calendars=CALENDARS,
        resources=resources,
        timing=maybe(0.1, "late", "early"),
    )


def random_order(rng, name, now):
    return aps.Order(name, rng.choice("ppqqx"), rng.randint(1, 4), now // 8 + rng.randint(1, 5))


def with_one(problem, field, name, **changes):
    records = (evolve(r, **changes) if r.name == name else r for r in getattr(problem, field))
    return evolve(problem, **{field: records})


def breakdown(rng, problem, plan, now):
    field = rng.choice(["machines", "resources"])
    owner, begin = rng.choice(getattr(problem, field)), max(plan.now or 0, now - rng.randint(0, 4))
    down = [*owner.down, (begin, begin + rng.choice([1, 3, 9, 30]))]
    return with_one(problem, field, owner.name, down=down)


def report(rng, problem, plan, now):
    """Reports some recent or imminent work as late or early, with any, some or no people."""
    reported = {(actual.order, actual.item, actual.step, actual.lot) for actual in problem.actuals}
    busy = {actual.machine for actual in problem.actuals if actual.end is None} - {"oven"}
    orders = {order.name for order in problem.orders}
    rows = [
        op
        for op in plan.operations
        if op.machine and op.order in orders and tuple(op.key) not in reported
        if op.start <= now + 2 and op.end > (plan.now or 0)
    ]
    if not rows:
        return problem
    op = rng.choice(rows)
    start = min(now, max(0, op.start + rng.choice([0, 0, 0, 0.5, 2, -1])))
    is_batched = any(m.name == op.machine and m.capacity for m in problem.machines)
    is_running = any(a.machine == op.machine and a.end is None for a in problem.actuals)
    ends = [{"end": min(now, start + rng.choice([0.5, 2, 5]))}]
    if op.machine not in busy and (is_batched or not is_running):
        ends += [{"remaining": rng.choice([0, 1, 4])}] * 2 + [{"done": rng.choice([0, 1])}, {}]
    present = [resource.name for resource in problem.resources if resource.skills]
    names = rng.choice([(), (), op.resources[:1], op.resources, rng.sample(present, 1)])
    names = [name for name in names if name in present]
    where = op.order, op.item, op.machine
    actual = aps.Actual(
        *where, start=start, step=op.step, lot=op.key.lot, resources=names, **rng.choice(ends)
    )
    return evolve(problem, actuals=[*problem.actuals, actual])


def new_roster(rng, problem, plan, now):
    """The temporary worker leaves, somebody loses a skill, or the list is sorted anew."""
    named = {name for entry in (*problem.actuals, *problem.pinned) for name in entry.resources}
    resources = [r for r in problem.resources if r.name != "temp" or "temp" in named]
    if (dice := rng.random()) < 0.3:
        resources = rng.sample(problem.resources, len(problem.resources))
    elif dice < 0.6 and not problem.pinned:
        resources = [
            evolve(r, skills=SKILLS[1:]) if r.name == "cy" else r for r in problem.resources
        ]
    return evolve(problem, resources=resources)


def new_demand(rng, problem, plan, now):
    named = {entry.order for entry in (*problem.actuals, *problem.pinned)}
    order, dice = rng.choice(problem.orders), rng.random()
    if dice < 0.3 and order.name not in named and len(problem.orders) > 1:
        return evolve(problem, orders=[other for other in problem.orders if other is not order])
    if dice < 0.6 and order.name not in named:
        return with_one(problem, "orders", order.name, quantity=rng.randint(1, 5))
    rush = random_order(rng, f"n{now}-{rng.randrange(1000)}", now)
    return evolve(problem, orders=[*problem.orders, rush])


def new_pin(rng, problem, plan, now):
    orders = {order.name for order in problem.orders}
    rows = [op for op in plan.operations if op.start >= now and op.machine and op.order in orders]
    if problem.pinned or not rows:
        return problem
    op = rng.choice(rows)
    names = [name for name in op.resources[: rng.randint(0, 2)] if name in PEOPLE[:2]]
    pin = aps.Pin(
        op.order, op.item, op.machine, start=op.start, step=op.step, lot=op.lot, resources=names
    )
    return evolve(problem, pinned=[pin])


MISHAPS = (breakdown, breakdown, report, report, report, new_roster, new_demand, new_pin)


def sound(result):
    """The checker accepts the plan, and the engine, with its sunk cost, has priced it alike."""
    assert [warning for warning in result.warnings if warning.kind == "fault"] == []
    checked = aps.check(result.problem, aps.plan_from_dict(aps.to_dict(result.plan)))
    assert checked.violations == ()
    assert result.bound <= result.cost.total == checked.cost.total
    if result.history:
        assert result.history[-1].cost == pytest.approx(result.cost.total)
    return result


def outcome(function, *arguments, **options):
    try:
        return function(*arguments, workers=1, **({"time_limit": 0} | options))
    except aps.ConflictError as conflict:
        return conflict


def planned(function, *arguments, **options):
    """Returns the result, which does without the limits that are proved to conflict."""
    result = outcome(function, *arguments, **options)
    if isinstance(result, aps.ConflictError):
        assert (result.proved, bool(result.limits)) == (True, True)
        return sound(result.result)
    return sound(result)


def unchanged(previous, now):
    """With no news, a re-plan takes all the work before `now` to have gone as planned."""
    result = sound(aps.replan(previous.problem, previous, now, time_limit=0, workers=1))
    past = {op.key: op for op in previous.plan.operations if op.start < now or op.started}
    assert {op.key: op for op in result.plan.operations if op.started} == past
    assert missed(result) <= missed(previous)
    # The hours of a load whose lots went in one after another are known only once it has ended.
    starts = {(op.load, op.start) for op in past.values() if op.load}
    if not missed(previous) and len(starts) == len(dict(starts)):
        assert result.cost.total <= previous.cost.total - previous.cost.moves + 1e-6
    return result


def missed(result):
    return {op.key for op in result.plan.operations if op.carried.misses_wait}


def promised(rng, current, now):
    order = random_order(rng, f"p{now}", now)
    answer = outcome(aps.promise, current.problem, current, order)
    if isinstance(answer, aps.ConflictError):
        assert (answer.proved, order.name in answer.orders) == (True, True)
        return current
    before, after = current.orders, sound(answer.earliest).orders
    assert all(new.tardy_days <= old.tardy_days for old, new in zip(before, after, strict=False))
    return sound(answer.on_time) if answer.on_time else answer.earliest


def typed_in(result):
    """The plan means the same if it is typed with rounded starts, no ends, and names reversed."""

    def typed(op):
        start, names = float(f"{float(op.start):.15g}"), op.resources[::-1]
        if op.started:
            return op
        is_reversible = not any(work.operators for work in works_of(result.problem, op.item))
        return evolve(op, start=start, end=None, resources=names if is_reversible else op.resources)

    plan = evolve(result.plan, operations=map(typed, result.plan.operations))
    assert aps.evaluate(result.problem, plan).cost == result.cost
    return plan


def works_of(problem, name):
    return [work for item in problem.items if item.name == name for work in (item, *item.steps)]


def repaired(rng, result, now):
    """A repair of a plan with one start changed is valid, or is refused as not found."""
    rows = [*result.plan.operations]
    if open_rows := [at for at, op in enumerate(rows) if not op.started]:
        at = rng.choice(open_rows)
        rows[at] = evolve(rows[at], start=now + rng.randint(0, 12), end=None)
    plan = evolve(result.plan, operations=rows)
    try:
        return sound(aps.evaluate(result.problem, plan, repair=True))
    except aps.InputError as refusal:
        if refusal.kind != "not found":
            raise
        return result


def live(seed, days=4):
    """Plans a random plant, and re-plans it after each day's mishaps."""
    rng, now = random.Random(seed), 0
    result = planned(aps.solve, process_plant(seed))
    for _ in range(days):
        now += rng.choice([1, 2, 3, 5, 8])
        if rng.random() < 0.3:
            result = unchanged(result, now)
        problem = evolve(result.problem, now=now, pinned=[])
        problem = evolve(problem, actuals=rng.choice([problem.actuals, ()]))
        for mishap in rng.choices(MISHAPS, k=rng.randint(1, 3)):
            problem = mishap(rng, problem, result.plan, now)
        try:
            result = planned(aps.replan, problem, result, freeze=rng.choice([0, 0, 0, 6]))
        except aps.InputError:
            if not problem.pinned:
                raise
            problem = evolve(problem, pinned=[])
            result = planned(aps.replan, problem, result)
        assert aps.evaluate(result.problem, result).cost == result.cost
        if (dice := rng.random()) < 0.25:
            result = promised(rng, result, now)
        elif dice < 0.4:
            planned(aps.solve, evolve(problem, pinned=[]), initial=rng.choice([None, result]))
        elif dice < 0.55:
            result = sound(aps.replan(result.problem, typed_in(result), time_limit=0, workers=1))
        elif dice < 0.7:
            result = repaired(rng, result, now)
    return unchanged(result, now)
