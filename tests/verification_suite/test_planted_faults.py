"""The suite can fail: each planted fault shows as a disagreement on random cases."""

from fractions import Fraction

import pytest

from aps._engine.cpsat.constraints import precedence
from aps._engine.instance import build
from aps._engine.instance.grid import Grid
from tests.support import case
from verification import cross_check, random_problems
from verification.milp import equations, shop_floor
from verification.milp.model import covers
from verification.milp.symbols import Symbols


@pytest.fixture(scope="module")
def core():
    return random_problems(800, seed=2, max_operations=6)


@pytest.fixture(scope="module")
def shop():
    """Return shop floors that the MILP covers. Most have closed time, which it does not."""
    return [problem for problem in random_problems(800, 2, "shop") if covers(problem)]


@pytest.fixture(autouse=True)
def _fallbacks_are_expected(engine_faults):
    yield
    engine_faults.clear()


def is_caught(problems):
    return any(cross_check(problem, 5).outcome == "disagreed" for problem in problems)


def without(module, *names):
    """Return the module's constraint families, less those whose names begin with `names`."""
    kept = [family for family in module.CONSTRAINTS if not family.__name__.startswith(names)]
    assert len(kept) == len(module.CONSTRAINTS) - len(names)
    return kept


# Equation (7) alone keeps a machine's operations apart, and so do (6) and (9) together. So (7) is
# dropped with each of the other two. Dropping (8) or (16) admits no cheaper solution.
@pytest.mark.parametrize(
    "numbers", ["02", "03", "04", "05", "06 07", "07 09", "10", "11", "12", "13", "14", "15"]
)
def test_a_dropped_equation(monkeypatch, core, numbers):
    monkeypatch.setattr(
        equations, "CONSTRAINTS", without(equations, *(f"eq{n}" for n in numbers.split()))
    )
    assert is_caught(core)


@pytest.mark.parametrize("name", ["release_times", "waits", "pins", "changeovers"])
def test_dropped_shop_floor_rows(monkeypatch, shop, name):
    monkeypatch.setattr(shop_floor, "CONSTRAINTS", without(shop_floor, name))
    assert is_caught(shop)


def test_p_differs_from_q_as_printed(monkeypatch, core):
    every_pair = Symbols.every_pair
    monkeypatch.setattr(
        Symbols,
        "every_pair",
        lambda s: ((a, b, k) for a, b, k in every_pair(s) if a.item != b.item),
    )
    assert is_caught(core)
    assert is_caught([case("same-item")])


@pytest.mark.parametrize(
    ("module", "name", "one"), [(equations, "EARLY_GRACE", 1), (build, "_EARLY_GRACE", Fraction(1))]
)
def test_one_in_place_of_099(monkeypatch, core, module, name, one):
    monkeypatch.setattr(module, name, one)
    assert is_caught(core)


def test_a_whole_hour_grid_in_the_engine(monkeypatch, core):
    monkeypatch.setattr(build, "choose_grid", lambda *args: Grid(Fraction(1)))
    assert is_caught(core)
    assert is_caught([case("early-threshold")])


def test_ready_times_ignored_by_the_engine(monkeypatch, core):
    monkeypatch.setattr(build, "plan_hour", lambda problem, moment: Fraction(0))
    assert is_caught(core)


def test_precedence_dropped_from_cp_sat(monkeypatch, core):
    monkeypatch.setattr(precedence, "add", lambda variables: None)
    assert is_caught(core)
