from itertools import count

import pytest

from tests.formats.tables.support import PLAIN, heard, write


@pytest.fixture
def plant(tmp_path):
    """Return a function that writes the plain tables, with some replaced, to a new folder."""
    numbers = count()
    return lambda **tables: write(tmp_path / f"plant-{next(numbers)}", PLAIN | tables)


@pytest.fixture
def read(plant):
    """Return a function that reads such a folder as a problem and the text of its warnings."""
    return lambda mapping=None, **tables: heard(plant(**tables), mapping=mapping)
