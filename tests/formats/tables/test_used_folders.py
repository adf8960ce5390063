"""Writing a problem into a folder that already has the user's files."""

from pathlib import Path

import pytest

import aps
from tests.formats.tables.support import heard

BOM = "parent,component,quantity\nshaft,bar,2\n"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("bom.csv", BOM),
        ("bill of materials.csv", BOM),
        ("BOM.txt", BOM),
        ("Sales Orders.tsv", "order\titem\tquantity\nZ\tshaft\t1\n"),
        ("config.csv", "setting,value\nper move,7\n"),
        ("changeovers lathe.csv", "from,to,hours\nshaft,bar,2\n"),
    ],
)
def test_a_table_under_another_name_is_kept_but_no_longer_read(plant, name, text):
    folder, problem = plant(), aps.example("shop")
    others = {"phones.csv": "who,tel\nRen\xe9,1\n".encode("cp1252"), f"{name}.replaced": b"older"}
    for other, data in {**others, name: text.encode()}.items():
        (folder / other).write_bytes(data)
    with pytest.warns(aps.InputWarning, match=f"{name} is now {name}.replaced-2$") as said:
        aps.write(problem, folder)
    assert len(said) == 1
    assert heard(folder)[0] == problem
    assert contents(folder).items() >= {**others, f"{name}.replaced-2": text.encode()}.items()


def test_a_failed_write_gives_a_renamed_file_its_name_back(plant, monkeypatch):
    def refuse(*_):
        raise OSError(5, "Input/output error")

    before = contents(folder := plant(bom=BOM))
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(aps.InputError, match="cannot be written"):
        aps.write(aps.example(), folder)
    assert contents(folder) == before
