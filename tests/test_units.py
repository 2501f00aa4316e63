import pytest

from hornopt import InputError
from hornopt.units import ANGLE, FREQUENCY, LENGTH, POWER


@pytest.mark.parametrize(
    ("dimension", "si", "spellings"),
    [
        (FREQUENCY, 2.5e9, ["2.5 GHz", "2,5 GHz", "2500MHz", "2 500 MHz", "2.5e9 Hz", " 2.5\xa0ghz ", "２.５ GHz"]),
        (LENGTH, 0.02286, ["0.9 in", '.9"', "0,9 inches", "900 mil", "900 thou", "22.86 Millimeters", "22860 µm"]),
        (LENGTH, 0.0381, ["1 1/2 in", "1½″", "3/2 in.", "1.500 in"]),
        (LENGTH, 1.2345, ["1,234.5 mm", "1.234,5 mm", "1'234.5 mm", "1\u202f234,5 mm"]),
        (ANGLE, -0.17453292519943295, ["-10 deg", "−10°", "-10º", "-10 Degrees"]),
        (POWER, 0.1, ["100 mW", "0.1 watts"]),
    ],
)
def test_spellings_of_one_quantity_agree(dimension, si, spellings):
    assert [dimension.parse(text) for text in spellings] == pytest.approx([si] * len(spellings), rel=1e-14)


@pytest.mark.parametrize(
    ("dimension", "text", "cause"),
    [
        (LENGTH, "150", "no unit"),
        (LENGTH, "1,500 mm", "ambiguous; write 1500 or 1.500"),
        (LENGTH, "150 GHz", "not a unit of length"),
        (LENGTH, "150 ms", "not a unit of length"),
        (LENGTH, "1.2.3 mm", "not a number"),
        (LENGTH, "12 5 mm", "not a number"),
        (LENGTH, "10² mm", "not a unit"),
        (LENGTH, "1/0 in", "not a number"),
        (LENGTH, "1e999 mm", "too large"),
        (LENGTH, "nan mm", "cannot read"),
        (LENGTH, "__import__('os')", "cannot read"),
        (POWER, "1 MW", "not a unit of power"),
    ],
)
def test_doubtful_quantities_are_refused(dimension, text, cause):
    with pytest.raises(InputError, match=cause):
        dimension.parse(text)
