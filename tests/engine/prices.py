"""Puts a price on changeovers and on late orders, in problems that were drawn without one."""

from random import Random

import attrs
from hypothesis import strategies as st

from tests.engine.support import SEEDS


def with_costs(problem, **rates):
    return attrs.evolve(problem, costs=attrs.evolve(problem.costs, **rates))


def priced(problem, seed):
    """Most machines without changeovers get some. Some orders have their own price for being late,
    and some pay nothing for the days."""
    random, machines = Random(seed), []
    families = sorted({item.family or item.name for item in problem.items})[:8]
    for machine in problem.machines:
        # A changeover could leave a pin or a deadline no room.
        is_free = not (problem.pinned or any(o.deadline is not None for o in problem.orders))
        if is_free and not machine.changeovers and random.random() < 0.7:
            table = {
                a: {b: random.choice([0, 0.5, 1, 3]) for b in families if b != a} for a in families
            }
            machine = attrs.evolve(machine, changeovers=table)
        machines.append(machine)
    orders = [
        attrs.evolve(
            order,
            per_late_order=random.choice([None, None, 0, 900]),
            tardy_per_day=random.choice([order.tardy_per_day, 0]),
        )
        if order.due is not None
        else order
        for order in problem.orders
    ]
    return with_costs(
        attrs.evolve(problem, machines=machines, orders=orders),
        changeover_per_hour=random.choice([0, 7, 60.5, 400]),
        per_late_order=random.choice([0, 35, 500]),
    )


def sometimes_priced(problems):
    return problems | st.builds(priced, problems, SEEDS)
