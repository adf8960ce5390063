"""Other settings of the search, by the names that the command takes."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

import aps
from aps._harness import Params, Stage, unknown

DEFAULT = "default"


def defaults() -> dict[str, int | float]:
    """Every setting, as in "anneal.cooling"."""
    groups = attrs.asdict(Params(), filter=lambda field, _: field.name != "without")
    return {
        f"{group}.{name}": value
        for group, settings in groups.items()
        for name, value in settings.items()
    }


def named(vary: Sequence[str], without: Sequence[str]) -> list[str]:
    """Return the default, a variant for each value of NAME=A,B, and one without each stage."""
    variants = [DEFAULT]
    for name, _, values in (text.partition("=") for text in vary):
        variants += [f"{name}={value}" for value in values.split(",")]
    variants += [f"without {stage.replace('-', ' ')}" for stage in without]
    for variant in variants:
        params_of(variant)
    return list(dict.fromkeys(variants))


def params_of(variant: str) -> Params:
    params, (name, _, text) = Params(), variant.partition("=")
    if variant == DEFAULT:
        return params
    if (stage := variant.removeprefix("without ")) != variant:
        if stage not in list(Stage):
            raise aps.InputError(f"--without: {unknown('stage', stage, map(str, Stage))}")
        return Params(without=frozenset({Stage(stage)}))
    if name not in defaults():
        raise aps.InputError(f"--vary: {unknown('setting', name, defaults())}")
    kind = type(defaults()[name])
    try:
        value = kind(text)
    except ValueError:
        value = -1
    if not 0 <= value < 2**31:
        wanted = "a whole number" if kind is int else "a number"
        raise aps.InputError(f"--vary: {name} must be {wanted} from 0, not {text!r}")
    group, field = name.split(".")
    return attrs.evolve(params, **{group: attrs.evolve(getattr(params, group), **{field: value})})
