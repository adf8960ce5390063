"""Generates problems with maximum waits, tanks, batch machines, skills and operators.

The sauce plant and the heat-treatment shop are factories with dates. The other three are shapes
from the literature, whose cost is the makespan.
"""

import math
import random
from collections import Counter
from datetime import timedelta

from attrs import evolve

from aps._generate.dated_shops import CALENDARS, MONDAY, OPEN_HOURS_A_DAY, dated_shop
from aps._generate.recipes import MAKESPAN, makespan_problem, numbered
from aps._model.limits import MAX_OPERATIONS
from aps._model.problem import Problem
from aps._model.records import Costs, Item, Machine, Order, Resource, Step

SAUCE_STEPS = 3
"""An order of the sauce plant is mixed, filled and packed."""

_SHIFTS = "two shifts"
_RECIPES = numbered("R", 6)  # They go from the mildest to the strongest.
# Each stage has so many machines in a plant of 1,000 operations, and this range of minutes a case.
_SAUCE_STAGES = {"Mixer": (2, (1.8, 3.6)), "Filler": (3, (4, 9)), "Packer": (2, (2, 5))}
_TANKS_A_FILLER = 2
_SAUCE_LOAD = 1.0  # The busiest stage's work, over its open time up to the last due date.

_FURNACE_CAPACITY = 80
_SKILLS = {"Lathe": "turning", "Mill": "milling"}
_TEAM = (("Lathe",), ("Mill",), ("Lathe", "Mill"), ("Lathe",), ("Mill",))
"""Twelve machines have five people, and these are the work centres that each of them can serve."""

_MOST_OPERATORS_A_MACHINE = 12  # With more, a large job shop would exceed `MAX_LINKS`.

_OVEN_FAMILIES = numbered("F", 6)
_LOTS_A_LOAD = 6
_OVEN_LOT = 10


def sauce_plant(orders: int, seed: int) -> Problem:
    """Return a plant that mixes sauces, fills them into jars and packs them, in two shifts.

    A batch takes up a tank from the start of mixing until it is packed. It rests for half an hour
    after mixing, and filling must start within 4 to 12 hours. Cleaning takes longer before a milder
    recipe than before a stronger one.
    """
    rng = random.Random(f"sauce/{orders}/{seed}")
    growth = max(1, round((orders / 250) ** 0.5))
    names = {
        stage: numbered(f"{stage} ", count * growth) for stage, (count, _) in _SAUCE_STAGES.items()
    }
    machines = [
        Machine(name, changeovers={} if stage == "Packer" else _cleaning(rng), calendar=_SHIFTS)
        for stage in names
        for name in names[stage]
    ]
    products = [_sauce(rng, number + 1, names) for number in range(max(6, orders // 8))]
    drawn = [(rng.choice(products), rng.choice([10, 15, 20, 25, 30])) for _ in range(orders)]
    work = Counter[str]()
    for (jar, case), quantity in drawn:
        for stage, step in zip(names, jar.steps + case.steps, strict=True):
            work[stage] += round(60 * quantity * float(min(step.hours.values())))
    hours = max(work[stage] / 60 / len(names[stage]) for stage in names)
    last_day = max(1, round(hours / OPEN_HOURS_A_DAY[_SHIFTS] / _SAUCE_LOAD))
    order_book = [
        Order(name, case.name, quantity, str(MONDAY + timedelta(rng.randint(0, last_day))))
        for name, ((_, case), quantity) in zip(numbered("SO-", orders), drawn, strict=True)
    ]
    return Problem(
        machines,
        [item for product in products for item in product],
        order_book,
        Costs(tardy_per_day=250, early_per_day=10, changeover_per_hour=40),
        start=f"{MONDAY}T00:00",
        calendars={_SHIFTS: CALENDARS[_SHIFTS]},
        resources=[Resource("tank", _TANKS_A_FILLER * len(names["Filler"]))],
    )


def heat_shop(operations: int, seed: int, most: int = MAX_OPERATIONS) -> Problem:
    """Return a lean shop whose furnaces take loads, and whose lathes and mills need skilled people.

    A load takes about a day. A large shop has teams of up to ten people, each with skills of its
    own, so that the choice for an operation stays small.
    """
    rng = random.Random(f"heat/{operations}/{seed}")
    shop = dated_shop("lean", operations, seed, most)
    dozens = len(shop.machines) // 12
    teams = math.ceil(dozens / 2)

    def skill(centre: str, number: int) -> str:
        return _SKILLS[centre] if teams == 1 else f"{_SKILLS[centre]} {number % teams + 1}"

    def treated(step: Step, number: int) -> Step:
        if step.name == "Furnace":
            return evolve(step, hours=dict.fromkeys(step.hours, rng.choice([16, 20, 24, 28])))
        return evolve(step, needs={skill(step.name, number): 1}) if step.name in _SKILLS else step

    skills = [[skill(centre, n) for centre in person] for n in range(dozens) for person in _TEAM]
    return evolve(
        shop,
        machines=[
            evolve(each, capacity=_FURNACE_CAPACITY) if each.name.startswith("Furnace") else each
            for each in shop.machines
        ],
        items=[
            evolve(item, steps=[treated(step, number) for step in item.steps])
            for number, item in enumerate(shop.items)
        ],
        resources=[
            Resource(f"W{n + 1}", calendar=_SHIFTS, skills=names) for n, names in enumerate(skills)
        ],
    )


def no_wait_flow_shop(orders: int, machines: int, seed: int) -> Problem:
    """Return a flow shop with Taillard's times, in which no order may wait between two steps."""
    rng = random.Random(f"no-wait flow shop/{orders}/{machines}/{seed}")
    names = numbered("M", machines)

    def step(name: str) -> Step:
        return Step(name, {name: rng.randint(1, 99)}, max_wait=None if name == names[-1] else 0)

    items = [Item(job, steps=[*map(step, names)]) for job in numbered("J", orders)]
    return makespan_problem(map(Machine, names), items)


def job_shop_with_operators(orders: int, steps: int, machines: int, seed: int) -> Problem:
    """Return a flexible job shop in which the time depends on the machine and on the operator.

    As in the benchmark of Hutter and others, there are three operators for every two machines, and
    an operator's time is within about a tenth of the machine's usual time.
    """
    rng = random.Random(f"job shop with operators/{orders}/{steps}/{machines}/{seed}")
    names, people = numbered("M", machines), numbered("W", 3 * machines // 2)

    def some(choices: list[str], most: int) -> list[str]:
        return rng.sample(choices, rng.randint(1, min(most, len(choices))))

    def step(name: str) -> Step:
        operators: dict[str, dict[str, int]] = {}
        for machine in some(names, 4):
            usual = rng.randint(5, 30)
            for person in some(people, _MOST_OPERATORS_A_MACHINE):
                operators.setdefault(person, {})[machine] = round(usual * rng.uniform(0.9, 1.1))
        return Step(name, operators=operators)

    items = [Item(job, steps=[*map(step, numbered("", steps))]) for job in numbered("J", orders)]
    return Problem(
        map(Machine, names),
        items,
        [Order(item.name, item.name, 1) for item in items],
        MAKESPAN,
        hours_per_day=1,
        resources=map(Resource, people),
    )


def one_oven(lots: int, seed: int) -> Problem:
    """Return a makespan problem on one oven, with lots of one size in six families.

    Six lots fill the oven. It is optimal to fill each family's loads from its longest lot down.
    """
    rng = random.Random(f"one oven/{lots}/{seed}")
    items = [
        Item(job, {"Oven": rng.randint(1, 99)}, family=rng.choice(_OVEN_FAMILIES))
        for job in numbered("J", lots)
    ]
    orders = [Order(item.name, item.name, _OVEN_LOT) for item in items]
    oven = Machine("Oven", capacity=_LOTS_A_LOAD * _OVEN_LOT)
    return Problem([oven], items, orders, MAKESPAN, hours_per_day=1)


def _cleaning(rng: random.Random) -> dict[str, dict[str, float]]:
    """Return a machine's changeovers between the recipes."""
    return {
        before: {
            after: 0.25 if after > before else rng.choice([0.5, 0.5, 1])
            for after in _RECIPES
            if after != before
        }
        for before in _RECIPES
    }


def _sauce(rng: random.Random, number: int, machines: dict[str, list[str]]) -> tuple[Item, Item]:
    """Return the jars of one sauce, and the case into which they are packed."""

    def hours(stage: str) -> dict[str, str]:
        eligible = rng.sample(machines[stage], min(len(machines[stage]), rng.randint(2, 3)))
        minutes = rng.uniform(*_SAUCE_STAGES[stage][1])
        return {name: f"{minutes * rng.uniform(0.9, 1.1):.1f} min" for name in sorted(eligible)}

    mix = Step("mix", hours("Mixer"), wait=0.5, max_wait=rng.choice([4, 8, 8, 12]))
    jar = Item(
        f"Jar {number}",
        steps=[mix, Step("fill", hours("Filler"))],
        family=_RECIPES[number % len(_RECIPES)],
        occupies={"tank": 1},
    )
    pack = Step("pack", hours("Packer"))
    return jar, Item(f"Case {number}", components={jar.name: 1}, steps=[pack])
