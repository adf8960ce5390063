"""The compiled search as it is deployed: copied, read-only, damaged, zipped, frozen and forked."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import pytest

import aps
from aps._engine.compiling import background, cache, key
from aps._generate.plants import plant
from tests.support import ROOT, python

LARGE = plant("tight", 450, 1)
SOLVES_WITHOUT_COMPILING = """
import subprocess, sys
import numba.core.dispatcher
import aps
from aps._generate.plants import plant
def refuse(*arguments, **options):
    raise AssertionError("it compiles")
subprocess.Popen = numba.core.dispatcher._FunctionCompiler.compile = refuse
problem = plant("tight", 450, 1)
for costs in (problem.costs, aps.Costs(makespan_per_hour=1)):
    result = aps.solve(__import__("attrs").evolve(problem, costs=costs), work_limit=0.3)
    assert not result.warnings, result.warnings
print(aps.__file__)
"""


class FakeCompiler:
    """A compiling process that ends at once, having done nothing."""

    returncode = 0

    def wait(self):
        pass


@pytest.fixture
def launches(monkeypatch):
    commands = []
    monkeypatch.setattr(subprocess, "Popen", lambda c, **_: commands.append(c) or FakeCompiler())
    return commands


def test_a_solve_that_goes_without_the_compiler_still_improves_and_says_so(monkeypatch):
    monkeypatch.setattr(cache, "is_compiled", lambda group: False)
    for is_running in (True, False):
        monkeypatch.setattr(background, "start", lambda group, answer=is_running: answer)
        result = aps.solve(LARGE, 2)
        assert result.cost.total < result.history[0].cost
        assert "run `aps warm-up`" in result.warnings[0]


@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_copy_with_other_paths_and_file_times_finds_the_cache(folder, tmp_path, is_zipped):
    site = tmp_path / "site"
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
        for path in ROOT.glob("aps/**/*.py"):
            archive.write(path, path.relative_to(ROOT))
        archive.extractall(site)
    where = f"{site}.zip" if is_zipped else str(site)
    done = python(
        "-c", SOLVES_WITHOUT_COMPILING, cwd=folder, env={**os.environ, "PYTHONPATH": where}
    )
    assert done.stdout.startswith(where), done.stderr


def test_changed_kernels_get_a_cache_of_their_own(monkeypatch):
    before, content = key.cache_key.__wrapped__(), key._content
    monkeypatch.setattr(key, "_content", lambda name: (content(name), name.endswith("rules.cost")))
    assert key.cache_key.__wrapped__() != before


def folder_name(before="", cwd=ROOT, **variables):
    code = (
        f"{before}\nfrom aps._engine.compiling import cache; print(cache.preferred_folder().name)"
    )
    return python("-c", code, cwd=cwd, env={**os.environ, **variables}, check=True).stdout


def test_whatever_changes_the_machine_code_gets_a_cache_of_its_own(tmp_path):
    (tmp_path / ".numba_config.yaml").write_text("opt: 1")
    names = [
        folder_name(),
        folder_name(NUMBA_OPT="1"),
        folder_name(NUMBA_BOUNDSCHECK="1"),
        folder_name(NUMBA_ENABLE_AVX="0"),
        folder_name(cwd=tmp_path),
        folder_name("import numpy; numpy.__version__ = '9'"),
        folder_name("import importlib.metadata, numpy, sys; sys.abiflags = 'd'"),
    ]
    assert len(set(names)) == len(names)
    assert folder_name(NUMBA_NUM_THREADS="1") == names[0]


def test_only_our_own_long_unused_caches_are_pruned(folder, tmp_path):
    def cache_at(path, days, *names):
        path.mkdir()
        moment = time.time() - days * 24 * 3600
        for each in (*(path / name for name in names), path):
            each.touch()
            os.utime(each, (moment, moment))
        return path

    root = folder.parent
    cache_at(root / ("0" * 16), 40, "solve_orders.kernel", "lock", "solve_orders.0123abcd.tmp")
    kept = [
        folder,
        cache_at(root / ("1" * 16), 20, "solve_orders.kernel"),
        cache_at(root / ("2" * 16), 40, "solve_orders.kernel", "notes.txt"),
        cache_at(root / ("3" * 16), 40, "lock"),
        cache_at(root / "backup", 40, "solve_orders.kernel"),
        link := root / ("4" * 16),
    ]
    link.symlink_to(cache_at(tmp_path / "elsewhere", 40, "solve_orders.kernel"))
    aps.warm_up()
    assert set(root.iterdir()) == set(kept)
    assert all(any(path.iterdir()) for path in kept)


def test_reading_a_cache_marks_it_as_used(folder):
    os.utime(folder, (0, 0))
    assert cache.is_compiled("anneal")
    assert folder.stat().st_mtime > time.time() - 3600


def deny_writing(monkeypatch, folder):
    """Make creating a file in the folder fail while `os.access` allows it, as on Windows.

    Permissions would not bind root. Returns the list of the refused attempts.
    """
    attempts = []

    def refusing(real, is_writing):
        def call(path, mode="r", *rest, **options):
            if str(path).startswith(str(folder)) and is_writing(mode):
                attempts.append(path)
                assert len(attempts) < 1000, "it retries for ever"
                raise PermissionError(errno.EACCES, "Permission denied")
            return real(path, mode, *rest, **options)

        return call

    monkeypatch.setattr(os, "open", refusing(os.open, lambda flags: flags & os.O_RDWR))
    monkeypatch.setattr(Path, "open", refusing(Path.open, lambda mode: "r" not in mode))
    return attempts


def test_a_folder_that_denies_writing_on_windows_is_given_up_at_once(folder, monkeypatch):
    """On Windows, `tempfile` takes the refusal for a clash of names, and tries the next name."""

    class WindowsOs:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    monkeypatch.setattr(tempfile, "_os", WindowsOs())
    attempts = deny_writing(monkeypatch, folder)
    assert cache.writable_folder().is_relative_to(tempfile.tempdir)
    assert len(attempts) == 1


def test_a_read_only_cache_is_used_and_leaves_nothing_behind(
    folder, monkeypatch, launches, cli, tmp_path
):
    deny_writing(monkeypatch, tmp_path)
    assert aps.solve(LARGE, work_limit=0.2).warnings == ()
    assert cli("warm-up")[:2] == (0, f"The compiled search is in {folder}\n")
    assert (launches, os.listdir(tempfile.tempdir)) == ([], [])


def test_an_unusable_folder_gives_way_to_the_same_private_one_each_time(folder, monkeypatch):
    monkeypatch.setenv("APS_CACHE_DIR", str(folder / "anneal.kernel"))
    spare = cache.writable_folder()
    assert cache.writable_folder() == spare
    assert os.listdir(tempfile.tempdir) == [spare.parent.name]
    spare.parent.chmod(0o777)
    assert cache.writable_folder() is None or sys.platform == "win32"


@pytest.mark.parametrize("keep", [0, 10, 5000])
def test_a_damaged_kernel_counts_as_missing(folder, launches, keep):
    path = folder / "anneal.kernel"
    path.write_bytes(path.read_bytes()[:keep])
    assert [group for group in cache.GROUPS if not cache.is_compiled(group)] == ["anneal"]
    assert background.start("anneal")
    assert len(launches) == 1


def test_a_truncated_cache_is_mended_by_a_real_compiler_despite_a_path_on_sys_path(folder):
    path = folder / "solve_orders.kernel"
    path.write_bytes(path.read_bytes()[:100])
    code = (
        "import pathlib, sys, aps; from aps._generate.plants import plant\n"
        "sys.path.append(pathlib.Path('.'))\n"
        "print(aps.solve(plant('tight', 450, 1), work_limit=0.2).warnings)"
    )
    assert python("-c", code).stdout == "()\n"
    assert cache.stored_folder() == folder


def test_deleting_the_cache_takes_nothing_from_a_running_process(folder, launches):
    before = aps.solve(LARGE, work_limit=0.2)
    shutil.rmtree(folder.parent)
    assert aps.solve(LARGE, work_limit=0.2) == before
    assert (aps.warm_up(), launches) == (folder, [])


def test_a_compiler_whose_work_is_gone_starts_again_but_not_for_ever(folder, launches):
    shutil.rmtree(folder)
    assert [background.start("anneal") for _ in range(4)] == [True, True, True, False]
    assert len(launches) == 3


@pytest.mark.parametrize(("name", "value"), [("frozen", True), ("executable", "/usr/bin/uwsgi")])
def test_an_application_is_never_launched_as_the_compiler(
    folder, launches, monkeypatch, name, value
):
    shutil.rmtree(folder)
    monkeypatch.setattr(sys, name, value, raising=False)
    assert "call `aps.warm_up()`" in aps.solve(LARGE, 1).warnings[0]
    assert not launches


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
def test_a_fork_after_a_short_solve_does_not_inherit_a_held_lock():
    """A worker is paused in its import of CP-SAT until the solve has returned."""
    code = """
import os, signal, sys, threading, time, aps
solved = threading.Event()
class Slow:
    def find_spec(self, name, *rest):
        if name == "ortools.sat.python.cp_model" and not solved.is_set():
            solved.wait()
            time.sleep(0.5)
sys.meta_path.insert(0, Slow())
import aps._engine.run.driver
aps.solve(aps.example(), 0.5, workers=1)
assert threading.active_count() > 1
solved.set()
if not os.fork():
    signal.alarm(60)
    os._exit(aps.solve(aps.example(), method="cpsat").status != "optimal")
print(os.wait()[1])
"""
    done = python("-c", code)
    assert done.stdout == "0\n", done.stderr
