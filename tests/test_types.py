"""`mypy --strict` accepts the manual's examples, and refuses wrong arguments."""

import re

import pytest

from tests.support import ROOT, python
from tests.test_docs import BLOCK, PAGES, text_of

WRONG = [
    'aps.Problem(machines="lathe", items=[], orders=[])',
    "aps.Problem([], 42, [])",
    'aps.Problem([aps.Item("A")], [], [])',
    'aps.Problem([], [], [], calendars={"days": "08:00-17:00"})',
    "aps.Problem([], [], [], start=0)",
    'aps.Item("A", hours=3)',
    'aps.Item("A", hours={"M": [1]})',
    'aps.Item("A", components=["B"])',
    'aps.Item("A", steps=["cut"])',
    'aps.Step("cut", {"M": 1}, wait=None)',
    'aps.Order("O", "A", None)',
    'aps.Order("O", "A", 1, due=timedelta(1))',
    'aps.Order("O", "A", date(2027, 3, 1))',
    'aps.Machine("M", down=[1, 2])',
    'aps.Machine("M", changeovers={"red": 1})',
    'aps.Calendar(["mon"])',
    "aps.Costs(idle_per_hour=[1])",
    'aps.Pin("O", "A", start=None)',
    "aps.Plan([1])",
    'aps.Operation("O", "A", "M", 0, "soon")',
    "attrs.evolve(aps.example(), orders=[1])",
    "aps.solve(aps.example(), cancel=True)",
    "aps.solve(aps.example(), on_plan=lambda: None)",
    'aps.generate(100, "loos")',
]
RIGHT = [
    'aps.Item("A", {"M": "18 min", "N": Fraction(1, 3), "P": timedelta(hours=1), "Q": Decimal(1)})',
    'aps.Order("O", "A", numpy.int64(3), date(2027, 3, 1), hours={"A": {"cut": {"M": 1}}})',
    'aps.Machine("M", down=[(0, 2.5), ("2027-03-01", date(2027, 3, 2))])',
    'aps.Calendar({"mon": "08:00-17:00", "tue": ["08:00-12:00"]}, dates={date(2027, 3, 1): []})',
    'aps.Problem(map(aps.Machine, "MN"), (), [], start="2027-03-01T06:00")',
    'aps.Plan(aps.Operation("O", "A", "M", hour) for hour in range(2)).operations[0].end + 1',
]
IMPORTS = """\
from datetime import date, timedelta; from decimal import Decimal; from fractions import Fraction
import attrs, numpy, aps
"""


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """Return mypy's errors as (file, line, message), from one run over all the programs."""
    folder = tmp_path_factory.mktemp("typed")
    programs = {"wrong": IMPORTS + "\n".join(WRONG), "right": IMPORTS + "\n".join(RIGHT)}
    for page in PAGES:
        blocks = [
            code for language, _, code in BLOCK.findall(text_of(page)) if language == "python"
        ]
        programs["page_" + page.stem.replace("-", "_")] = "\n".join(blocks)
    for name, program in programs.items():
        (folder / f"{name}.py").write_text(program, encoding="utf-8")
    options = "--strict", "--follow-imports=silent", "--cache-dir", folder / "cache"
    done = python("-m", "mypy", *options, *folder.glob("*.py"), cwd=ROOT)
    assert done.returncode == 1, done.stdout + done.stderr
    return re.findall(r"(\w+)\.py:(\d+): error: (.*)", done.stdout)


def test_wrong_arguments_are_caught_and_the_manual_passes(errors):
    caught = {int(line) - IMPORTS.count("\n") - 1 for name, line, _ in errors if name == "wrong"}
    assert [call for at, call in enumerate(WRONG) if at not in caught] == []
    assert "\n".join(":".join(error) for error in errors if error[0] != "wrong") == ""
