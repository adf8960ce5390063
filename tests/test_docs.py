"""Each page's examples run, in order, and its links lead somewhere.

A code block with a path after its language is written to that file. A block marked `output` must
appear in the output of the last command.
"""

import re
import shlex
from pathlib import Path
from typing import get_args

import pytest

import aps
from aps._model.errors import RefusalKind
from aps._model.notices import NoticeKind
from tests.support import ROOT
from verification.__main__ import main as verification_main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
BLOCK = re.compile(
    r"^```(python|sh|json|csv|toml|output) ?([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL
)


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_examples(page, cli):
    names, output = {}, ""
    for language, path, code in BLOCK.findall(text_of(page)):
        if path:
            Path(path).parent.mkdir(exist_ok=True)
            Path(path).write_text(code, encoding="utf-8")
        elif language == "output":
            assert code.rstrip() in output
        elif language == "python":
            exec(code, names)
        elif language == "json":
            Path("example.json").write_text(code)
            assert aps.solve(aps.read("example.json")).status == "optimal"
        else:
            for words in map(shlex.split, code.splitlines()):
                if words[0] == "aps":
                    exit_code, output, _ = cli(*words[1:])
                else:
                    exit_code = verification_main(words[3:])
                assert exit_code == 0, words


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(text_of(p)) and p != TUTORIAL], ids=lambda p: p.name
)
def test_examples_run(page, cli):
    run_examples(page, cli)


def test_the_tutorial_runs_with_its_purchase_intact(cli):
    run_examples(TUTORIAL, cli)
    for day in ("monday", "tuesday", "thursday"):
        (casting,) = (o for o in aps.read_plan(f"{day}.xlsx").operations if "casting" in o.item)
        assert (casting.order, casting.quantity, casting.started) == ("SO-3008", 20, False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*\]\(docs/(.*\.md)\)", text_of(ROOT / "README.md"), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in ROOT.glob("docs/*.md"))


def test_every_public_name_is_documented():
    manual = "".join(map(text_of, PAGES))
    assert not [name for name in aps.__all__ if not re.search(rf"`(aps\.)?{name}\b", manual)]


def test_every_kind_of_warning_and_error_is_documented():
    documented = re.findall(r'^\| `"([^"]*)"`', text_of(ROOT / "docs/reference.md"), re.MULTILINE)
    assert set(documented) == {*get_args(NoticeKind), *get_args(RefusalKind)}


def test_the_map_of_the_folders_is_true():
    text = (ROOT / "docs/engine.md").read_text(encoding="utf-8")
    homes = [ROOT, ROOT / "aps", ROOT / "aps/_engine", ROOT / "aps/_engine/run"]
    paths = set(re.findall(r"`([\w/]+(?:/|\.py))`", text))
    assert not [path for path in paths if not any((home / path).exists() for home in homes)]
    packages = [*ROOT.glob("aps/*/__init__.py"), *ROOT.glob("aps/_engine/*/__init__.py")]
    assert {f"{package.parent.name}/" for package in packages} <= paths
