"""What `lint-imports` cannot say about the package's layout."""

import ast
from functools import cache
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT, python

HEAVY = {"numpy", "numba", "llvmlite", "ortools", "pandas", "matplotlib", "distributed"}
HEAVY |= {"xlrd", "xlsxwriter", "python_calamine", "charset_normalizer"}
# `importlib.metadata` and pyplot are slow, and Windows has no fcntl.
SLOW_OR_NOT_EVERYWHERE = {"importlib", "matplotlib.pyplot", "fcntl"}
BEFORE_CTRL_C = {"aps", "aps._cli"}  # they run before the command can handle it, so import little
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("aps/**/*.py")
}


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


@cache
def tree(module):
    return ast.parse(MODULES[module].read_text(encoding="utf-8"))


@cache
def loaded_by(module):
    if module not in MODULES:
        return HEAVY & {module.partition(".")[0]}
    return set().union(*map(loaded_by, imported(tree(module).body)))


@pytest.mark.parametrize("folder", ["aps", "aps/_engine"])
def test_few_files_lie_loose(folder):
    assert len([path for path in (ROOT / folder).iterdir() if path.is_file()]) <= 6


def test_no_module_imports_itself_by_any_way_round():
    graph = {module: set(imported(ast.walk(tree(module)))) for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) >= set(MODULES)  # raises on a cycle


def test_an_import_inside_a_function_puts_off_a_heavy_library():
    needless = [
        (module, name)
        for module in MODULES.keys() - BEFORE_CTRL_C
        for function in ast.walk(tree(module))
        if isinstance(function, ast.FunctionDef)
        for name in imported(ast.walk(function))
        if name not in SLOW_OR_NOT_EVERYWHERE and not loaded_by(name) - loaded_by(module)
    ]
    assert not needless


@pytest.mark.parametrize(
    ("work", "needed"), [("aps.example()", []), ("aps.solve(aps.example(), 0)", ["numpy"])]
)
def test_only_what_is_used_is_loaded(work, needed):
    done = python("-c", f"import sys, aps\n{work}\nprint(sorted({HEAVY} & set(sys.modules)))")
    assert done.stdout == f"{needed}\n", done.stderr
