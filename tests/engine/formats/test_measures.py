"""Numbers as they are typed. A psi is 6894.757 Pa, and a ppg 119.8264 kg/m³."""

import pytest

from tl4d_engine.core import InputError
from tl4d_engine.formats.measures import read_number

WIDE = -1e6, 1e6


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("-1,5", "MPa", -1.5),
        ("−1.5MPa", "MPa", -1.5),
        ("-20 bar", "MPa", -2),
        ("1 450 psi", "MPa", 9.99740),
        ("2.5e3 kPa", "MPa", 2.5),
        ("1.234,5", "m", 1234.5),
        ("1,234.5 ft", "m", 376.2756),
        ("1,2 km", "m", 1200),
        ("１２．５", "m", 12.5),
        ("9,8", "MPa/km", 9.8),
        ("0.433 psi/ft", "MPa/km", 9.79472),
        ("8.6 ppg", "MPa/km", 10.10582),
        ("1.03 SG", "MPa/km", 10.10085),
        ("2.3 g/cm³", "kg/m³", 2300),
        ("10 ppg", "kg/m³", 1198.264),
        ("10000 ft/s", "m/s", 3048),
        ("1.2 s", "ms", 1200),
        ("25%", "", 0.25),
        ("25 %", "%", 25),
        ("30%", "% NRMS", 30),
        ("0.05 1/MPa", "1/MPa", 0.05),
        ("45 deg", "°", 45),
    ],
)
def test_a_typed_value_is_converted(text, unit, value):
    assert read_number(text, WIDE, unit) == pytest.approx(value, rel=2e-6)


@pytest.mark.parametrize(
    ("text", "unit", "why"),
    [
        ("12 ppg", "MPa", "ppg cannot be converted to MPa"),
        ("100 m", "ms", "m cannot be converted to ms"),
        ("3k", "m", "k cannot be converted"),
        ("20 bar", "", "plain number"),
        ("1,500", "m", "could be 1500 or 1.5"),
        ("1.2.3", "m", "not a number"),
        ("5-3", "m", "not a number"),
        ("inf", "m", "not a number"),
        ("2000 km", "m", "must be from"),
        ("", "m", "empty"),
    ],
)
def test_what_cannot_be_known_is_refused(text, unit, why):
    with pytest.raises(InputError, match=why):
        read_number(text, WIDE, unit)


def test_a_cells_own_unit_overrules_its_heading():
    assert [read_number(text, WIDE, "MPa", 0.1) for text in ("50", "50 kPa")] == [5, 0.05]
