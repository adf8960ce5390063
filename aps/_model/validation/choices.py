"""Checks that resources can be chosen for all the work, and as the pins and actuals name them."""

from collections import Counter

from aps._model.errors import Place
from aps._model.limits import MAX_WAYS
from aps._model.records import Actual, Item, Pin, ProblemData, Resource, Roster, Step, machines_of
from aps._model.text import listed
from aps._model.validation.fields import Findings, Known
from aps._model.validation.orders import work_label


def check_ways(findings: Findings, problem: ProblemData, items: Known[Item]) -> Roster | None:
    """Check the work that has skills or operators, in items and resources that have no other
    errors. Return the roster if all is well."""
    roster = Roster(problem.resources)
    for name, (place, item) in items.items() if problem.resources else ():
        findings.about("item", name)
        steps = [((*place, "steps", at), step) for at, step in enumerate(item.steps)]
        works: list[tuple[Place, Item | Step]] = [*steps] or [(place, item)]
        for here, work in (pair for pair in works if roster.has_choice(item, pair[1])):
            machines = machines_of(work) or (None,)
            if (ways := roster.most_ways(item, work)) > MAX_WAYS:
                combinations = f"{ways:,} combinations of machines and resources"
                advice = "let one resource with a `count` stand for people who are alike"
                findings.add(here, f"has {combinations}, over the limit of {MAX_WAYS:,}; {advice}")
            elif not any(next(roster.choices(item, work, m), None) for m in machines):
                findings.add(
                    (*here, "needs"),
                    "no choice of resources can give all that the work needs at once; one resource "
                    "gives all the units of a skill, so name two skills to ask for two people",
                )
    findings.subject = ""
    return None if findings.errors else roster


def check_named(
    findings: Findings,
    problem: ProblemData,
    items: Known[Item],
    resources: Known[Resource],
    roster: Roster | None,
) -> None:
    """Check the resources that the pins and the actuals name. An actual may name any resource,
    because the past need not satisfy today's rules."""
    faulty = {error.place[:2] for error in findings.errors}
    for field, kind in (("pinned", Pin), ("actuals", Actual)):
        entries = getattr(problem, field)
        for at, entry in enumerate(entries if isinstance(entries, tuple) else ()):
            if not isinstance(entry, kind) or entry.resources == () == entry.setup_resources:
                continue
            place, errors = (field, at), len(findings.errors)
            for key in ("resources", "setup_resources"):
                for here, name in findings.names((*place, key), getattr(entry, key)):
                    findings.one_of(here, "resource", name, resources)
            is_usable = roster and place not in faulty and len(findings.errors) == errors
            if roster and is_usable and isinstance(entry, Pin):
                _check_pin(findings, place, entry, items[entry.item].record, roster)


def _check_pin(findings: Findings, place: Place, pin: Pin, item: Item, roster: Roster) -> None:
    work = next((step for step in item.steps if step.name == pin.step), item)
    if not any(
        Counter(pin.resources) <= Counter(choice.resources)
        and Counter(pin.setup_resources) <= Counter(choice.setup_resources)
        for choice in roster.choices(item, work, pin.machine)
    ):
        names = listed(map(repr, pin.resources + pin.setup_resources))
        where = "" if pin.machine is None else f" on {pin.machine!r}"
        cause = "they are not among its operators, or lack the skills that it needs"
        if not roster.has_choice(item, work):
            cause = "it has no `operators` and needs no skill"
        field = "resources" if pin.resources else "setup_resources"
        findings.add(
            (*place, field), f"{names} cannot be chosen for {work_label(pin)}{where}: {cause}"
        )
