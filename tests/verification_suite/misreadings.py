"""Plants a fault that `aps` and its checker share, by changing each problem that they are given."""

import attrs

import aps


def changing(field, change):
    """Return a function that misreads a problem, by changing each record in one of its lists."""

    def misread(problem):
        records = [attrs.evolve(record, **change(record)) for record in getattr(problem, field)]
        return attrs.evolve(problem, **{field: records})

    return misread


def changing_steps(change):
    """Return a function that misreads each step. `change` is given the item and the step."""
    return changing(
        "items",
        lambda item: {"steps": [attrs.evolve(step, **change(item, step)) for step in item.steps]},
    )


def scaling_rate(name, factor):
    def misread(problem):
        costs = attrs.evolve(problem.costs, **{name: getattr(problem.costs, name) * factor})
        return attrs.evolve(problem, costs=costs)

    return misread


def _without_calendars(item):
    return {"calendar": None, "steps": [attrs.evolve(step, calendar=None) for step in item.steps]}


def _halved_lead_time(item, step):
    return {"lead_time": step.lead_time and step.lead_time / 2}


no_min_lot = changing("items", lambda item: {"min_lot": None})
no_priority = changing("orders", lambda order: {"priority": 0})
steps_as_listed = changing_steps(lambda item, step: {"after": None})
steps_side_by_side = changing_steps(lambda item, step: {"after": []})
quick_outside_steps = changing_steps(_halved_lead_time)
no_lead_time_calendars = changing("items", _without_calendars)
cheap_changeovers = scaling_rate("changeover_per_hour", 0.5)
cheap_late_orders = scaling_rate("per_late_order", 0.5)


def changing_shared_days(change):
    """Return a function that misreads each `shared_days` that an item or the problem states."""

    def changed(days):
        return None if days is None else change(days)

    def misread(problem):
        problem = changing("items", lambda i: {"shared_days": changed(i.shared_days)})(problem)
        return attrs.evolve(problem, shared_days=changed(problem.shared_days))

    return misread


def _without_limits(item):
    return {"max_wait": None, "steps": [attrs.evolve(step, max_wait=None) for step in item.steps]}


def everyone_has_every_skill(problem):
    skills = sorted({skill for resource in problem.resources for skill in resource.skills})
    return changing("resources", lambda r: {"skills": r.skills and skills})(problem)


no_max_waits = changing("items", _without_limits)
no_tanks = changing("items", lambda item: {"occupies": {}})
roomy_ovens = changing("machines", lambda m: {"capacity": m.capacity and 2 * m.capacity})
ample_people = changing("resources", lambda r: {"count": 9 if r.skills else r.count})


def plant(monkeypatch, misread):
    """Make every function of `aps` that plans or checks misread its problem."""

    def misreading(real):
        return lambda problem, *rest, **options: real(misread(problem), *rest, **options)

    for function in ("solve", "replan", "promise", "check"):
        monkeypatch.setattr(aps, function, misreading(getattr(aps, function)))
