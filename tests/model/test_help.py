"""`help()` on a public record or function is enough to use it."""

import inspect
import re

import attrs
import pytest

import aps

PUBLIC = [getattr(aps, name) for name in aps.__all__]
CLASSES = [value for value in PUBLIC if isinstance(value, type)]
RECORDS = [value for value in CLASSES if not issubclass(value, Exception)]
METHODS = [
    method
    for value in CLASSES
    for name, method in inspect.getmembers(value, inspect.isfunction)
    if not name.startswith("_")
]
FUNCTIONS = [value for value in PUBLIC if value not in CLASSES] + METHODS


def undescribed(names, text):
    """Return the public names that are neither in backticks nor head an entry, as in `due: ...`."""
    public = (name for name in names if not name.startswith("_") and name != "self")
    return [name for name in public if not re.search(rf"`{name}`|^ *\**{name}: ", text, re.M)]


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.__name__)
def test_a_records_docstring_names_each_of_its_fields(record):
    if record is aps.CpsatModel:
        fields = vars(aps.cpsat_model(aps.example()))
    else:
        fields = attrs.fields_dict(record) if attrs.has(record) else record._fields
    assert undescribed(fields, record.__doc__) == []


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_functions_docstring_names_each_of_its_parameters(function):
    assert function.__doc__
    assert undescribed(inspect.signature(function).parameters, function.__doc__) == []
