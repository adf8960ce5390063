"""setup.cfg declares what the code imports, and bounds what it leans on."""

import ast
import configparser
import re
import sys

from tests.support import ROOT

SETUP = configparser.ConfigParser()
SETUP.read(ROOT / "setup.cfg")
REQUIRED = SETUP["options"]["install_requires"].split()


def test_every_library_that_is_imported_is_declared_with_a_floor():
    extras = SETUP["options.extras_require"]
    lines = [
        *REQUIRED,
        *(line for own in ("verification", "plot", "dask") for line in extras[own].split()),
    ]
    declared = {re.match(r"[\w-]+", s)[0].lower().replace("-", "_") for s in lines if ">=" in s}
    imported = set()
    for path in (*ROOT.glob("aps/**/*.py"), *ROOT.glob("verification/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names - declared == {"aps", "verification"}


def test_numba_has_an_upper_bound():
    """The kernels are compiled through Numba's private hooks, which any release may change."""
    (numba,) = (line for line in REQUIRED if line.startswith("numba"))
    assert ",<" in numba
