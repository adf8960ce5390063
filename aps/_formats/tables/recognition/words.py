"""Reduces a heading to a set of standard words, however it abbreviates, joins or orders them."""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from aps._formats.tables.recognition.spellings import LONGEST_HEADING, is_harmless
from aps._formats.tables.units import NO_UNIT, REMARK, Unit, unit_in

# Each standard word is followed by its synonyms, abbreviations, German terms and SAP field names.
_SYNONYMS = {
    "item": "part product material article sku tmpl variant artikel matnr plnbez",
    "code": "no nr num nbr number id ids ref reference key identifier internal nummer cd",
    "name": "description desc descr short text label title display bezeichnung",
    "order": "job so wo mo ord document doc auftrag aufnr vbeln",
    "line": "position pos posnr",
    "quantity": "qty qnty quant menge gamng kwmeng gsmng",
    "step": "operation op oper opn task activity process stage vorgang arbeitsgang vornr",
    "sequence": "seq seqno",
    "machine": "mach mc resource workstation station equipment maschine",
    "centre": "workcenter workcentre wc cell arbeitsplatz arbpl",
    "time": "duration dauer zeit",
    "run": "running runtime processing proc cycle machining ct stückzeit",
    "setup": "rüstzeit",
    "due": "duedate deadline liefertermin termin",
    "promised": "promise committed commitment confirmed",
    "required": "requested request req reqd need needed wanted",
    "delivery": "deliv del edatu",
    "ship": "shipment shipping dispatch",
    "finish": "fin end ending completion gltrp",
    "date": "dt datum",
    "component": "child comp subassembly ingredient komponente idnrk",
    "parent": "assembly header finished father",
    "level": "lvl lev stufe",
    "standard": "std",
    "planned": "plan plnd scheduled sched expected estimated target basic",
    "production": "prod manufacturing mfg manufacture produce work shop",
    "ordered": "demand",
    "uom": "um meas measure oun bun meins",
    "piece": "unit pc ea each",
    "routing": "route arbeitsplan",
    "changeover": "changeovers",
    "base": "bmsch",
    "outside": "subcontract subcontracting subcontracted subcontractor subcon external outsourced "
    "outsourcing osp",
    "predecessor": "pred",
    "previous": "prev prior",
}
_STANDARD_WORDS = {
    word: plain for plain, words in _SYNONYMS.items() for word in (plain, *words.split())
}
# Each of these phrases is replaced by the name of its group.
_PHRASES = re.compile(
    r"\b(?:(?P<count>(?:number|no|nr|num|qty|quantity) of|^(?:no|nr|num|number)(?= \w+[^su]s$))"
    r"|(?P<centre>work cent(?:er|re)s?)"
    r"|(?P<machine>work stations?)|(?P<setup>set up)|(?P<outside>sub contract(?:ing|or)?)"
    r"|(?P<lead>lead ?times?)"
    r"|(?P<uom>units? of meas(?:ure)?)|(?P<bom>bills? of materials?|stückliste)"
    r"|(?P<changeover>change overs?)|(?P<down>down ?times?)|(?P<per>per (?:item|part)))\b"
)
_FILLER = {"the", "of", "in", "to", "by", "for", "on", "at", "be", "standard"}
_LINES, _OPERATIONS = "lines", "operations"
_NESTED = re.compile(
    r"^(?:(?P<operations>operation(?:s|_ids))|(?:bom|order)[ _]lines?(?:_ids)?|components)/"
    r"|\((?:(?P<steps>operations)|items|materials)\)$"
)
_MOST_UNIT_WORDS = 5


class HeadingWords(NamedTuple):
    words: frozenset[str]
    unit: Unit = NO_UNIT
    nested: str = ""
    """This is the kind of child row that the column belongs to: "lines", "operations", or "" for
    none. ERPNext and Odoo export a record's child rows beside it, under headings like "Qty
    (Items)"."""
    has_remark: bool = False
    """This says whether the heading has a remark in brackets that is not understood."""


@lru_cache(maxsize=4096)
def words_of(heading: str) -> HeadingWords:
    """Return the standard words and the unit of a heading or a sheet's name.

    A unit adds the word "time" or "rate", so "ProcMins" and "Run time (min)" have the same words.
    """
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:LONGEST_HEADING])
    text, nested = normalize("NFKC", text).casefold().strip(), ""
    if match := _NESTED.search(text):
        nested = _OPERATIONS if match["operations"] or match["steps"] else _LINES
        text = _NESTED.sub("", text)
    unit = None
    for remark in REMARK.findall(text):
        if (stated := unit_in(remark[1:-1])) or is_harmless(remark):
            unit, text = unit or stated, text.replace(remark, " ")
    has_remark = bool(REMARK.search(text))
    text = (
        text.replace("'", "").replace("#", " no ").replace("%", " percent ").replace("/", " per ")
    )
    words = re.findall(r"[^\W\d_]+|\d+", text)
    if unit is None or not unit.name:
        named, words = _without_unit(words)
        unit = named._replace(per=unit.per) if named and unit else named or unit
    text = _PHRASES.sub(lambda match: match.lastgroup or "", " ".join(words))
    standard = {_standard_word(word) for word in text.split()} - _FILLER
    if nested == _OPERATIONS and standard == {"name"}:
        standard.add("step")
    if unit is not None:
        standard.add("rate" if unit.is_rate else "time")
    return HeadingWords(frozenset(standard), unit or NO_UNIT, nested, has_remark)


def _standard_word(word: str) -> str:
    """Return the standard word for a word or its plural, or an unknown word in the singular."""
    if word in _STANDARD_WORDS:
        return _STANDARD_WORDS[word]
    single = word[:-1] if word.endswith("s") and word[-2:] not in ("ss", "us") else word
    return _STANDARD_WORDS.get(single, single) if len(word) > 2 else word


def _without_unit(words: list[str]) -> tuple[Unit | None, list[str]]:
    """Return the unit that the longest possible phrase of the words spells, and the other words."""
    for length in range(min(_MOST_UNIT_WORDS, len(words)), 0, -1):
        for at in range(len(words) - length + 1):
            phrase = " ".join(words[at : at + length])
            # "Std" means "standard" far more often than the German "Stunden".
            if phrase != "std" and (unit := unit_in(phrase)):
                return unit, words[:at] + words[at + length :]
    return None, words
