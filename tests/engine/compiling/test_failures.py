"""A search that cannot be compiled or loaded says why, and threads may load it together."""

import hashlib
import os
import shutil

import pytest

from tests.support import python

SOLVE = """
import aps
from aps._engine.compiling import background
from aps._generate.plants import plant
warnings = aps.solve(plant("tight", 450, 1), {limit}).warnings
if background._compiler.process:
    background._compiler.process.wait()
print(*warnings)
"""


@pytest.fixture
def with_startup_code(tmp_path):
    """Give an environment in which every Python, even the compiler, first runs some code."""

    def environment(code):
        (tmp_path / "site").mkdir()
        (tmp_path / "site/sitecustomize.py").write_text(code)
        paths = os.pathsep.join([str(tmp_path / "site"), os.environ["PYTHONPATH"]])
        return {**os.environ, "PYTHONPATH": paths}

    return environment


ON_IMPORTING_NUMBA = """
import os, sys
class Finder:
    def find_spec(self, name, *rest):
        if name == "numba":
            {}
sys.meta_path.insert(0, Finder())
"""
NO_NUMBA = ON_IMPORTING_NUMBA.format("raise ImportError('Numba needs another NumPy')")
NO_POINTERS = """
from llvmlite import ir
def as_pointer(self):
    raise TypeError("typed pointers are gone")
ir.LiteralStructType.as_pointer = as_pointer
"""
NO_LOADING = """
from numba.core.compiler import CompileResult
def rebuild(*arguments):
    raise TypeError("the layout has changed")
CompileResult._rebuild = rebuild
"""
NO_CORE_FILE = "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (NO_NUMBA, "ImportError: Numba needs another NumPy"),
        (ON_IMPORTING_NUMBA.format(f"{NO_CORE_FILE}; os.abort()"), "Fatal Python error: Aborted"),
        (ON_IMPORTING_NUMBA.format("os._exit(9)"), "ended with code 9"),
    ],
    ids=["error", "crash", "killed"],
)
def test_the_warning_has_the_error_of_an_earlier_compiler(folder, with_startup_code, code, cause):
    shutil.rmtree(folder)
    environment = with_startup_code(code)
    ended = "\nimport threading\nfor t in threading.enumerate()[1:]: t.join()"
    start = "from aps._engine.compiling import background; background.start('tabu')"
    python("-c", start + ended, env=environment, check=True)
    assert cause in python("-c", SOLVE.format(limit="2"), env=environment).stdout


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (NO_NUMBA, "Numba needs another NumPy"),
        (NO_POINTERS, "typed pointers are gone"),
        (NO_LOADING, "the layout has changed"),
    ],
    ids=["import", "compile", "load"],
)
def test_warm_up_gives_the_real_error(folder, with_startup_code, code, cause):
    (folder / "solve_orders.kernel").unlink()
    done = python("-m", "aps", "warm-up", env=with_startup_code(code))
    assert done.returncode == 1
    assert "error: the search cannot be compiled or loaded" in done.stderr
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_a_kernel_that_cannot_be_loaded_is_reported_and_then_replaced(folder):
    (folder / "solve_orders.kernel").write_bytes(hashlib.sha256(b"no code").digest() + b"no code")
    (folder / "failure.txt").write_text("an error of long ago")
    said = python("-c", SOLVE.format(limit="work_limit=0.2")).stdout
    assert "the kernel 'solve_orders' cannot be loaded: UnpicklingError" in said
    assert not (folder / "failure.txt").exists()
    assert python("-m", "aps", "warm-up").stderr == ""


RACE = """
import functools, sys, threading, traceback
from aps._engine.compiling import jit
from aps._engine.run.warm_up import compile_group
from numba import extending
from numba.core.compiler_lock import global_compiler_lock
from typing import NamedTuple

class Fresh(NamedTuple):
    count: int

def declare_a_kernel():
    def another(fresh: Fresh): ...
    jit.kernel(another)

def load_a_kernel():  # Loading imports modules that register types, under this lock.
    with global_compiler_lock:
        extending.typeof_impl.register(Fresh)(lambda value, context: None)

other = threading.Thread(target=globals()[sys.argv[1]])
compose = functools._compose_mro

def is_typing_arguments():
    return any(frame.name == "typeof_pyval" for frame in traceback.extract_stack())

def compose_while_the_other_thread_runs(kind, registered):
    def one_by_one():
        for each in registered:
            if is_typing_arguments() and other.ident is None:
                other.start()
                other.join(0.5)
            yield each
    return compose(kind, one_by_one())

functools._compose_mro = compose_while_the_other_thread_runs
compile_group("tabu")
print(other.ident is not None)
"""


@pytest.mark.parametrize("other_work", ["declare_a_kernel", "load_a_kernel"])
def test_a_kernels_first_call_survives_what_another_thread_does_meanwhile(compiled, other_work):
    """One thread is paused in the middle of Numba's registry of types, while another adds to it."""
    done = python("-c", RACE, other_work)
    assert (done.stdout, done.stderr) == ("True\n", "")
