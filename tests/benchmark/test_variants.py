"""The benchmark varies settings and switches stages off, over several seeds."""

import pytest

from bench import ablation, variants
from bench.__main__ import main
from bench.trial import Trial
from tests.support import CASES


def test_every_listed_default_can_be_given_back(capsys):
    assert main(["--settings"]) == 0
    for line in capsys.readouterr().out.splitlines():
        name, _, value = line.partition("=")
        assert float(value) == pytest.approx(variants.defaults()[name], rel=1e-5)
        assert variants.params_of(f"{name}=7") != variants.params_of(variants.DEFAULT)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "anneal.coolnig=1"], "did you mean 'anneal.cooling'?"),
        (["--vary", "tabu.stall=10,0.5"], "tabu.stall must be a whole number from 0, not '0.5'"),
        (["--vary", "anneal.credit=nan"], "must be a number from 0"),
        (["--vary", "anneal.credit"], "must be a number from 0, not ''"),
        (["--without", "tabu"], "did you mean 'tabu search'?"),
    ],
)
def test_a_wrong_variant_is_refused_before_any_run(capsys, tmp_path, arguments, words):
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_mean_and_the_spread():
    runs = {"default": (90, 100, 110), "other": (120, 120, None)}
    text = ablation.markdown(
        {("p", n): [Trial("aps", c) for c in costs] for n, costs in runs.items()}
    )
    assert "| p | default | 3 | 100.00 | 10.00% | 90.00 | 110.00 |  |" in text
    assert "| p | other | 2 | 120.00 | 0.00% | 120.00 | 120.00 | +20.00% |" in text


@pytest.mark.usefixtures("compiled")
def test_a_variant_reaches_the_engine(tmp_path):
    arguments = ["--without", "whole-model", "--seeds", "1", "--time-limit", "1.5"]
    assert main([str(CASES / "random-13.json"), *arguments, "--out", str(tmp_path)]) == 0
    rows = (tmp_path / "variants.md").read_text().splitlines()[2:4]
    default, without = (float(row.split("|")[9].replace(",", "")) for row in rows)
    assert without < default == 3622
