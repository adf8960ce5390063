"""`help()` on a public record is enough to use it."""

import re

import attrs
import pytest

import aps

PUBLIC = [getattr(aps, name) for name in aps.__all__]
RECORDS = [value for value in PUBLIC if isinstance(value, type) and attrs.has(value)]
RECORDS = [record for record in RECORDS if record.__module__.startswith("aps._model.")]


def is_described(field, text):
    """A docstring names a field in backticks, or at the start of an entry such as `due: ...`."""
    return re.search(rf"`{field}`|^ *{field}: ", text, re.MULTILINE)


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.__name__)
def test_a_records_docstring_names_each_of_its_fields(record):
    fields = [name for name in attrs.fields_dict(record) if not name.startswith("_")]
    assert [name for name in fields if not is_described(name, record.__doc__)] == []
