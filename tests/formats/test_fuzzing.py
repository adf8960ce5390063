"""Any input gives a result or an `InputError`."""

import contextlib
import csv
import io
import json
import re
import tomllib
from datetime import timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aps
from aps._formats.tables import schema
from tests.formats.tables import test_erp_exports, test_mapping
from tests.formats.tables.support import DATED, PLAIN, heard, write
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::aps.InputWarning")
# The deadline is far above any honest time: it is there for a pattern that backtracks.
many = settings(max_examples=3 * settings().max_examples, deadline=timedelta(seconds=20))

ODD = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1e999",
        "1e-999",
        "nan",
        "inf",
        "1/0",
        "9" * 400,
        "9" * 5000,
        "\u0663",
        "\xb2",
    ),
    *(
        "1,250",
        "1.2.3",
        "1 000,5",
        "$5",
        "24:00",
        "-1:00",
        "1:30",
        "99:99",
        "PT1H",
        "0 pcs/h",
        "5 weeks",
    ),
    *(
        "15/03",
        "31/02/2027",
        "9999-12-31 24:00",
        "0001-01-01",
        "2027-03-05T08:00+01:00",
        "20270305",
    ),
    *(
        "1904-01-02",
        "all",
        "Total",
        '"',
        "\x00",
        "(" * 99,
        "1," * 3000,
        "a " * 3000,
        "min",
        "h/0",
        "today",
    ),
]
TEXTS = st.one_of(
    st.sampled_from(ODD),
    st.text(max_size=8),
    st.text("0123456789.,:/- eThmsd", max_size=16),
)
WORDS = [column.name for table in schema.TABLES for column in table.readable]
WORDS += ["(min)", "pcs/h", "per 100", "No.", "unit", "Operations/", "(Items)", "qty", "date", "/"]
WORDS += ["(working days)", "label:", "(lowest first)"]
HEADINGS = st.one_of(TEXTS, st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join))
SCALARS = st.one_of(TEXTS, st.integers(), st.floats(), st.booleans(), st.sampled_from([10**400]))
KEYS = st.sampled_from([*WORDS, "sheet", "rows", "only", "ignore", "column", "value", "values"])
TREES = st.recursive(
    st.one_of(SCALARS, st.none(), HEADINGS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS | TEXTS, inner, max_size=3),
    max_leaves=6,
)
EXPORTS = [
    test_erp_exports.ERPNEXT,
    test_erp_exports.BUSINESS_CENTRAL,
    {name: text.replace(",", ".").replace(";", ",") for name, text in test_erp_exports.SAP.items()},
    PLAIN
    | {
        "routings": "item,lathe,mill\nshaft,1,2",
        "changeovers": ",shaft,pump\nshaft,0,1\npump,2,0",
        "machines": "machine,count,ready\nlathe,2,0\nmill,1,3",
        "holidays": "date,until\n2027-03-02,2027-03-03",
        "down": "machine,from,to\nall,1,2",
        "settings": DATED,
    },
    {
        "orders": "order,item,quantity,Priority,label: customer\nA,shaft,10,1,x\nB,shaft,1,2,y",
        "routings": "item,step,machine,hours,Follows,lead time,calendar\n"
        "shaft,10,lathe,1,none,,\nshaft,20,,,10,2 working days,\nshaft,30,,,10,1 day,day",
        "items": "item,lead time (working days),MOQ\nbar,2,50",
        "bom": "parent,component,quantity\nshaft,bar,1",
        "shifts": "calendar,day,from,to\nday,mon-fri,08:00,16:00",
        "settings": DATED + "timing,late\nbuffer,1 day",
    },
    PLAIN
    | {
        "routings": "item,step,machine,Operator,hours,hours per load,max wait,needs skill\n"
        "shaft,10,lathe,Ann,1,,2,\nshaft,10,lathe,Bob,2,,,\nshaft,20,oven,,,8,,baking",
        "machines": "machine,Capacity\nlathe,\noven,40",
        "items": "item,Size,occupies\nshaft,2,rack",
        "tanks": "tank,count\nrack,2",
        "skills": "name,baking,setting\nAnn,x,\nBob,2,yes",
        "pinned": "order,item,step,machine,start,Operator\nA,shaft,10,lathe,0,Ann",
    },
]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return lambda: tmp_path_factory.mktemp("fuzz")


def reads_or_refuses(source, **options):
    with contextlib.suppress(aps.InputError):
        assert isinstance(heard(source, **options)[0], aps.Problem)
    inspection = aps.inspect(source, **options)
    assert (inspection.problem is None) == bool(inspection.errors)
    assert str(inspection)
    tomllib.loads(inspection.mapping or "")


def mutated(data, tree):
    """Return the JSON value with one branch replaced."""
    if not (isinstance(tree, dict | list) and tree) or data.draw(st.integers(0, 5)) == 0:
        return data.draw(TREES)
    copy = tree.copy()
    key = data.draw(st.sampled_from(list(tree) if isinstance(tree, dict) else range(len(tree))))
    copy[key] = mutated(data, tree[key])
    return copy


def spliced(data, text):
    words = re.split(r"(\s+)", text)
    at = data.draw(st.integers(0, len(words)))
    words[at : at + data.draw(st.integers(0, 3))] = [data.draw(TEXTS)]
    return "".join(words).encode()


@many
@given(st.data(), st.sampled_from(sorted(CASES.glob("[asn]*.json"))), st.booleans())
def test_json(scratch, data, case, as_text):
    text, path = case.read_text(), scratch() / "p.json"
    path.write_bytes(
        spliced(data, text) if as_text else json.dumps(mutated(data, json.loads(text))).encode()
    )
    reads_or_refuses(path)


@many
@given(
    st.data(),
    st.sampled_from([None, "fjsp", "jsp", "dag"]),
    st.sampled_from(
        [
            "2 2 1.5\n2 1 1 3 2 1 2 2 4\n1 1 2 5\n",
            "2 2\n0 3 1 2\n1 4 0 1\n",
            "3 2 2\n0 1\n0 2\n1 0 3\n2 0 2 1 4\n1 1 5\n",
        ]
    ),
)
def test_job_shop_files(scratch, data, format, text):
    (path := scratch() / "p.txt").write_bytes(spliced(data, text))
    reads_or_refuses(path, format=format)


@many
@given(st.data(), st.sampled_from(EXPORTS))
def test_headings_and_cells(scratch, data, export):
    tables = {name: list(csv.reader(io.StringIO(text))) for name, text in export.items()}
    for _ in range(data.draw(st.integers(1, 3))):
        rows = data.draw(st.sampled_from(list(tables.values())))
        row = data.draw(st.sampled_from([0, *range(len(rows))]))
        column = data.draw(st.integers(0, len(rows[row]) - 1))
        rows[row][column] = data.draw(TEXTS if row else HEADINGS)
    texts = {name: io.StringIO() for name in tables}
    for name, rows in tables.items():
        csv.writer(texts[name]).writerows(rows)
    folder = write(scratch(), {name: text.getvalue() for name, text in texts.items()})
    reads_or_refuses(folder, mapping=test_erp_exports.MAPPING)


@many
@given(
    st.sampled_from(["quantity", "due", "release", "hours", "from", "item"]),
    st.one_of(SCALARS, st.dates(), st.datetimes(), st.times(), st.timedeltas(), st.decimals()),
)
def test_numbers_and_dates(column, cell):
    rows = {
        "orders": {"order": "A", "item": "shaft", "quantity": 1, "due": 1, "release": 0},
        "routings": {"item": "shaft", "machine": "lathe", "hours": 1},
        "shifts": {"day": "mon", "from": "06:00", "to": "14:00"},
    }
    frames = {
        name: pd.DataFrame([row | {column: cell} if column in row else row], dtype=object)
        for name, row in rows.items()
    }
    reads_or_refuses(frames, mapping=test_erp_exports.MAPPING)


@many
@given(st.data(), st.booleans())
def test_the_mapping(scratch, data, as_text):
    folder = write(scratch(), test_mapping.EXPORT)
    if as_text:
        (mapping := folder / "map.toml").write_bytes(spliced(data, test_mapping.MAPPING))
    else:
        mapping = mutated(data, tomllib.loads(test_mapping.MAPPING))
    reads_or_refuses(folder, mapping=mapping)
