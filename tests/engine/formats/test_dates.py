import pytest

from tl4d_engine.core import InputError
from tl4d_engine.formats.dates import read_date


@pytest.mark.parametrize(
    ("date", "texts"),
    [
        ("2017-03-04", ["2017-03-04", "2017/3/4", "20170304", "4 March 2017", "Mar 4th, 2017"]),
        ("2018-06-15", ["15.06.2018", "6/15/2018", "15-JUN-2018"]),
        ("2016-04-04", ["04/04/2016"]),
        ("2026-01-01", ["2026", " 2026-01 "]),
        ("2016-06-01", ["June 2016", "06/2016"]),
    ],
)
def test_a_date_with_one_reading_is_taken(date, texts):
    assert {read_date(text) for text in texts} == {date}


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("03/04/2016", "could be 2016-03-04 or 2016-04-03"),
        ("2017-02-30", "not a date"),
        ("2017-13-04", "not a date"),
        ("15.06.18", "not a date"),
        ("spring 2016", "not a date"),
        ("2016-2024", "not a date"),
        ("0217-03-04", "year must be"),
    ],
)
def test_any_other_is_refused(text, why):
    with pytest.raises(InputError, match=why):
        read_date(text)
