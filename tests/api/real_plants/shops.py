"""Dated shops with stock, lots, crews, unbroken work, overtime and deadlines."""

import random
from datetime import timedelta

import attrs

import aps
from aps._generate.dated_shops import crew_shop


def real_shop(operations, seed):
    shop, rng = crew_shop(operations, seed), random.Random(seed)

    def day(number):
        return shop.start.date() + timedelta(number)

    def stocked(item):
        steps = [attrs.evolve(step, pauses=step.name != "Paint") for step in item.steps]
        if components := item.components:
            finish = aps.Step("Pack", {"Assembly 1": "2 min"}, components={"B1": 1})
            steps, components = [*steps, finish], {k: n for k, n in components.items() if k != "B1"}
        return attrs.evolve(
            item,
            steps=steps,
            components=components,
            stock=rng.choice([0, 0, 0, 7, 30]),
            receipts=[aps.Receipt(12, day(rng.randrange(1, 9)))] * (rng.random() < 0.2),
            scrap=rng.choice([0, 0, 0.05]),
            lot_multiple=rng.choice([None, 1, 5]),
            max_lot=rng.choice([20, 30]) if steps else None,
        )

    days = attrs.evolve(shop.calendars["days"], dates={day(5): ["07:00-12:00"], day(2): []})
    setter, fitter = shop.resources
    return attrs.evolve(
        shop,
        items=map(stocked, shop.items),
        orders=[attrs.evolve(shop.orders[0], deadline=day(60)), *shop.orders[1:]],
        calendars={**shop.calendars, "days": days},
        resources=[attrs.evolve(setter, down=[(day(3), day(3))]), fitter],
    )
