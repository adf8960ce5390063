"""Replays of seeded plants break no rule, and the ledger catches planted faults."""

from collections import Counter

import attrs
import pytest

import aps
from tests.verification_suite import misreadings
from tests.verification_suite.misreadings import changing
from verification.__main__ import main
from verification.replay import Rule, audit, replay

pytestmark = pytest.mark.usefixtures("compiled")

SEEDS = range(60)
EVENTS = {
    *("new order", "order grown", "order shrunk", "order cancelled", "order closed"),
    *("priority changed", "short lot"),
    *("share picked", "lot inherited", "surplus set aside", "surplus added to stock"),
    *("breakdown", "repair planned", "overrun", "old report left in", "finished work reported"),
    *("new receipt", "receipt postponed", "receipt missed", "stock never counted"),
    *("dated promise", "undated promise", "promise declined", "stock transferred"),
    *("accepted from earliest", "accepted from on_time", "re-plan with no news"),
    *("load shared", "wait missed"),
    *("plan kept as json", "plan kept as csv", "plan kept as xlsx"),
}


@pytest.fixture(scope="module")
def replays():
    return [replay(seed) for seed in SEEDS]


def test_no_plant_breaks_a_rule(replays):
    assert not [outcome for outcome in replays if outcome.broken]


def test_every_kind_of_event_happens(replays):
    events = sum((Counter(outcome.events) for outcome in replays), Counter())
    assert not EVENTS - events.keys()


def rules_broken(seeds=SEEDS):
    """Yield each plant's broken rule lazily, so that a search ends at the first plant that has
    it."""
    return (replay(seed).broken for seed in seeds)


def has_priced_changeovers(outcome):
    return outcome.problem.costs.changeover_per_hour and outcome.problem.machines[0].changeovers


# Few plants can show these faults, so only those plants are replayed for them.
CAN_SHOW = {
    "no changeovers": has_priced_changeovers,
    "cheap changeovers": has_priced_changeovers,
    "no maximum waits": lambda outcome: "wait missed" in outcome.events,
    "no tanks": lambda outcome: any(item.occupies for item in outcome.problem.items),
    "ample people": lambda outcome: any(r.skills for r in outcome.problem.resources),
    "roomy ovens": lambda outcome: outcome.problem.machines[0].capacity,
    "hidden shares": lambda outcome: "share picked" in outcome.events,
    "silent inheritance": lambda outcome: "lot inherited" in outcome.events,
    "hidden slips": lambda outcome: "accepted from on_time" in outcome.events,
    "hidden transfers": lambda outcome: "stock transferred" in outcome.events,
}


def seeds_for(fault, replays):
    return [
        outcome.seed for outcome in replays if fault not in CAN_SHOW or CAN_SHOW[fault](outcome)
    ]


def early_receipts(item):
    return {"receipts": [aps.Receipt(receipt.quantity, 0) for receipt in item.receipts]}


def less_remaining(actual):
    return {"remaining": actual.remaining and actual.remaining / 2}


MISREADINGS = {
    "phantom stock": (changing("items", lambda item: {"stock": item.stock + 1}), Rule.MATERIAL),
    "early receipts": (changing("items", early_receipts), Rule.MATERIAL),
    "no scrap": (changing("items", lambda item: {"scrap": 0}), Rule.MATERIAL),
    "overlooked stock": (changing("items", lambda item: {"stock": 0}), Rule.ONCE),
    "too many": (changing("orders", lambda order: {"quantity": order.quantity * 2}), Rule.ONCE),
    "too few": (changing("orders", lambda order: {"quantity": order.quantity / 2}), Rule.DELIVERY),
    "cut short": (changing("actuals", less_remaining), Rule.PAST),
    "no shifts": (changing("machines", lambda machine: {"calendar": None}), Rule.VALID),
    "no changeovers": (changing("machines", lambda machine: {"changeovers": {}}), Rule.VALID),
    "no minimum lot": (misreadings.no_min_lot, Rule.MIN_LOT),
    "no priority": (misreadings.no_priority, Rule.PRIORITY),
    "steps side by side": (misreadings.steps_side_by_side, Rule.VALID),
    "quick outside steps": (misreadings.quick_outside_steps, Rule.VALID),
    "suppliers never close": (misreadings.no_lead_time_calendars, Rule.PURCHASES),
    "cheap changeovers": (misreadings.cheap_changeovers, Rule.COST),
    "cheap late orders": (misreadings.cheap_late_orders, Rule.COST),
    "no maximum waits": (misreadings.no_max_waits, Rule.FRESH),
    "no tanks": (misreadings.no_tanks, Rule.ROOM),
    "ample people": (misreadings.ample_people, Rule.ROOM),
    "roomy ovens": (misreadings.roomy_ovens, Rule.VALID),
}


@pytest.mark.parametrize("name", MISREADINGS)
def test_a_misreading_that_the_checker_shares_is_caught(name, replays, monkeypatch):
    misread, rule = MISREADINGS[name]
    misreadings.plant(monkeypatch, misread)
    assert rule in rules_broken(seeds_for(name, replays))


def completed_no_sooner_than_now(result):
    now = float(result.problem.now)
    orders = [attrs.evolve(done, completion=max(now, done.completion)) for done in result.orders]
    return attrs.evolve(result, orders=tuple(orders))


def ordered_an_hour_late(result):
    late = (attrs.evolve(lot, order_by=lot.order_by + 1) for lot in result.purchases)
    return attrs.evolve(result, purchases=tuple(late))


def with_no_shares_shown(result):
    return attrs.evolve(result, draws=tuple(attrs.evolve(d, to_others={}) for d in result.draws))


MISSTATEMENTS = {
    "vanished purchases": ("replan", lambda r: attrs.evolve(r, purchases=()), Rule.PURCHASES),
    "late purchases": ("solve", ordered_an_hour_late, Rule.PURCHASES),
    "forgotten draws": ("replan", lambda r: attrs.evolve(r, draws=()), Rule.DRAWS),
    "reopened orders": ("replan", completed_no_sooner_than_now, Rule.COMPLETION),
    "hidden shares": ("solve", with_no_shares_shown, Rule.DRAWS),
    "silent inheritance": ("replan", lambda r: attrs.evolve(r, warnings=()), Rule.KEPT),
    "hidden slips": ("promise", lambda a: attrs.evolve(a, slips=()), Rule.PROMISE),
    "hidden transfers": ("promise", lambda a: attrs.evolve(a, transfers=()), Rule.PROMISE),
    "a crash": ("promise", lambda answer: 1 / 0, Rule.ANSWERS),
}


@pytest.mark.parametrize("name", MISSTATEMENTS)
def test_a_misstated_answer_is_caught(name, replays, monkeypatch):
    function, misstate, rule = MISSTATEMENTS[name]
    real = getattr(aps, function)
    monkeypatch.setattr(aps, function, lambda *given, **options: misstate(real(*given, **options)))
    assert rule in rules_broken(seeds_for(name, replays))


def test_a_re_plan_that_forgets_the_work_to_come_is_caught(monkeypatch):
    real = aps.replan

    def forgetful(problem, plan, **options):
        past = [op for op in plan.operations if op.start < problem.now]
        return real(problem, attrs.evolve(plan, operations=past), **options)

    monkeypatch.setattr(aps, "replan", forgetful)
    assert Rule.STEADY in rules_broken()


def changing_stores(change):
    """Return a function that changes the stores that a plan carries. `change` gives new fields."""

    def changed(problem, plan):
        if (stores := plan.carried.stores) is None:
            return plan
        stores = attrs.evolve(stores, **change(problem, stores))
        return attrs.evolve(plan, carried=plan.carried._replace(stores=stores))

    return changed


def without_leavers(problem, plan):
    names = {order.name for order in problem.orders}
    return attrs.evolve(plan, operations=[op for op in plan.operations if op.order in names])


def leavers_used_nothing(problem, stores):
    names = {order.name for order in problem.orders}
    return {"shares": {name: of for name, of in stores.shares.items() if name in names}}


def surplus_is_gone(problem, stores):
    return {
        "lots": {
            key: lot._replace(gone=lot.gone + lot.size * (1 - lot.scrap) - lot.given)
            for key, lot in stores.lots.items()
        }
    }


# Each of these faults changes the previous plan that a re-plan is given.
FORGETTINGS = {
    "a host takes its lot away": (without_leavers, "lot inherited", Rule.KEPT),
    "used units come back": (changing_stores(leavers_used_nothing), "lot inherited", Rule.MATERIAL),
    "surplus is overlooked": (changing_stores(surplus_is_gone), "share picked", Rule.ONCE),
}


@pytest.mark.parametrize("name", FORGETTINGS)
def test_a_re_plan_that_loses_track_of_shared_lots_is_caught(name, replays, monkeypatch):
    (forget, event, rule), real = FORGETTINGS[name], aps.replan
    monkeypatch.setattr(
        aps, "replan", lambda problem, plan, **how: real(problem, forget(problem, plan), **how)
    )
    # The misstated surplus would give the fault away before the ledger has to.
    monkeypatch.setattr(audit, "audit_shared_draws", lambda *_: None)
    assert rule in rules_broken(outcome.seed for outcome in replays if event in outcome.events)


def test_a_share_that_is_picked_before_its_lot_is_ready_is_caught(replays, monkeypatch):
    misreadings.plant(monkeypatch, changing("items", lambda item: {"wait": 0}))
    monkeypatch.setattr(audit, "_audit_purchases", lambda *_: None)
    seeds = (outcome.seed for outcome in replays if "share picked" in outcome.events)
    assert any("from shared lots" in replay(seed).detail for seed in seeds)


def test_the_command_counts_the_plants(capsys):
    assert main(["--replays", "2", "--seed", "5"]) == 0
    assert capsys.readouterr().out.endswith("2 plants passed, 0 failed\n")
    assert main(["--replays", "2", "--cases", "2"]) == 2


def test_the_command_names_and_saves_a_plant_that_fails(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(aps, "replan", lambda *given, **options: 1 / 0)
    assert main(["--replays", "1", "--seed", "7", "--save-to", str(tmp_path)]) == 1
    output = capsys.readouterr().out
    assert "hour 0, first plan" in output
    assert f"seed 7: {Rule.ANSWERS}\n  ZeroDivisionError" in output
    monkeypatch.undo()
    saved = aps.read(tmp_path / "replay-7.json"), aps.read_plan(tmp_path / "replay-7.plan.json")
    assert aps.replan(*saved, time_limit=0).plan.now > 0
