"""The quick paths of exact arithmetic give what the slow ones do."""

from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as st

from aps._model.numbers import exact, multiplied, tidy


@given(st.integers(-(10**18), 10**18), st.sampled_from([1, 3, 8, 60, 10**3, 10**6, 10**7]))
@example(10**13 - 1, 10**6)
@example(10**18 - 1, 10**6)
def test_a_tidied_number_means_the_same(numerator, denominator):
    value = Fraction(numerator, denominator)
    assert exact(tidy(value)) == value


def test_a_short_decimal_is_tidied_to_a_float():
    assert repr(tidy(Fraction(1, 10))) == "0.1"
    assert repr(tidy(Fraction(6, 2))) == "3"


def test_a_float_and_its_binary_value_multiply_differently():
    assert multiplied(Fraction(3), 0.1) == Fraction(3, 10)
    assert multiplied(Fraction(3), Fraction(0.1)) == 3 * Fraction(0.1)
