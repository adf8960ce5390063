"""Problem and plan files in JSON."""

import contextlib
import json
import os
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from tests.support import CASES, EXPECTED, case, one_machine

TEXT = (CASES / "same-item.json").read_text().replace("M1", "Fräse")


@pytest.fixture
def read(tmp_path):
    def read_bytes(data):
        (tmp_path / "p.json").write_bytes(data.encode() if isinstance(data, str) else data)
        return aps.read(tmp_path / "p.json")

    return read_bytes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_form_reads_alike(read, encoding):
    assert read(TEXT.encode(encoding)) == read(TEXT)


def test_a_windows_code_page_reads_with_a_warning(read):
    with pytest.warns(aps.InputWarning, match="cp1252"):
        assert read(TEXT.encode("cp1252")) == read(TEXT)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT[:120], "truncated"),
        ("", "ends too early"),
        ("[]", "one JSON object"),
        (TEXT.replace("O1", "äöüäöü").encode().replace(b"O2", b"\xff"), "is not utf-8"),
        ("[" * 100_000, "nested too deeply"),
        (TEXT.replace('"format": 1', '"format": 2'), "unknown format version 2"),
        (TEXT.replace('"due": 1', '"due": 1, "due": 2'), r"orders\[0\].due: duplicate key"),
        (TEXT.replace('"quantity"', '"quantitty"', 1), "did you mean 'quantity'"),
        (TEXT.replace('"due": 1', '"due": NaN'), r"orders\[1\].due .*NaN"),
        (TEXT.replace('"due": 1', '"due": 1e999'), r"orders\[1\].due .*too large"),
        (TEXT.replace('"due": 1', '"due": ' + "9" * 5000), r"orders\[1\].due .*too large"),
        ('{"operations": []}', "this is a plan"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_says_what_is_wrong(read, text, cause):
    with pytest.raises(aps.InputError, match=cause):
        read(text)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.mark.parametrize("name", [name for name in EXPECTED if not name.startswith("random")])
def test_no_wrong_value_anywhere_gives_a_traceback(read, name):
    data = json.loads((CASES / f"{name}.json").read_text())
    refused = 0
    for container, key in list(places(data)):
        kept = container[key]
        for wrong in (
            None,
            True,
            -1,
            1e308,
            "",
            "x",
            "9999-12-31",
            "0001-01-01",
            [],
            [[]],
            [1, {}],
            {},
            {"x": []},
        ):
            container[key] = wrong
            refused += 1
            with contextlib.suppress(aps.InputError):
                aps.solve(read(json.dumps(data)), 0)
                refused -= 1
        container[key] = kept
    assert refused


@given(st.integers(1, 10**9), st.sampled_from([1, 60, 3600, 100, 7, 10**6, 7919 * 7907]))
def test_plan_times_come_back_exactly(tmp_path_factory, top, bottom):
    path = tmp_path_factory.mktemp("plan") / "plan.json"
    problem = one_machine(*[(Fraction(top, bottom), None)] * 3)
    result = aps.solve(problem, 0)
    aps.write(result, path)
    assert aps.check(problem, aps.read_plan(path)) == aps.Check((), result.cost)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "p.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(aps.InputError, match="No space left"):
        aps.write(case("same-item"), tmp_path / "p.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("p.json", "old")]


@pytest.mark.parametrize(
    "start",
    [
        Fraction(100, 137 * 89 * 53 * 211),
        1 + Fraction(1, 7**90),
        Fraction("1.00000000000000000001"),
    ],
)
def test_a_start_that_no_float_holds_reads_back_as_a_number_or_as_text(start, tmp_path):
    plan, path = aps.Plan([aps.Operation("O", "A", "M", start, 2)]), tmp_path / "plan.json"
    aps.write(plan, path)
    assert aps.read_plan(path) == plan
    path.write_text(json.dumps(json.loads(path.read_text(), parse_float=str)))
    assert aps.read_plan(path) == plan
