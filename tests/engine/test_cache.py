"""A solve never waits for the compiler."""

import aps
from aps._engine.search import cache
from bench.generator import plant


def test_a_solve_ends_with_a_better_plan_though_the_compiler_never_does(monkeypatch):
    monkeypatch.setattr(cache, "is_compiled", lambda group: False)
    monkeypatch.setattr(cache, "start_compiling", lambda group: True)
    problem = plant("tight", 450, 1)
    assert aps.solve(problem, 3).cost.total < aps.solve(problem, 0).cost.total


def test_a_failed_compiler_is_reported(monkeypatch):
    monkeypatch.setattr(cache, "is_compiled", lambda group: False)
    monkeypatch.setattr(cache, "start_compiling", lambda group: False)
    assert "could not be compiled" in aps.solve(plant("tight", 450, 1), 1.5).warnings[0]


def test_an_unusable_cache_folder_falls_back_to_a_temporary_one(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("APS_CACHE_DIR", str(tmp_path / "file"))
    folder = cache._default_folder()
    assert tmp_path not in folder.parents
    folder.rmdir()
