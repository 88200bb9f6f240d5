"""Numbers and months, decided from the whole column."""

import calendar
import random
from datetime import date

import polars as pl
import pytest

from fapp_model.ingest.cells.dates import parse_dates
from fapp_model.ingest.cells.numbers import parse_numbers

NUMBER_STYLES = {
    "plain": ("", ".", "{}"),
    "english": (",", ".", "${}"),
    "german": (".", ",", "{} €"),
    "french": ("\u202f", ",", "{}"),
    "swiss": ("'", ".", "CHF {}"),
    "percent": ("", ",", "{} %"),
}


def numbers(*texts, mark=None, plain_csv=False):
    return parse_numbers({"n": pl.Series(texts)}, mark, plain_csv)["n"]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("style", NUMBER_STYLES)
def test_numbers_round_trip(style, seed):
    rng, (thousands, mark, frame) = random.Random(seed), NUMBER_STYLES[style]
    values = [round(rng.uniform(-1, 1) * 10 ** rng.randint(0, 9), 2) for _ in range(60)]
    marks = str.maketrans({",": thousands, ".": mark})
    read = numbers(*(frame.format(f"{value:,.2f}".translate(marks)) for value in values))
    scale = 100 if style == "percent" else 1
    assert read.values.to_list() == pytest.approx([value / scale for value in values], rel=1e-12)


def test_an_ambiguous_number_is_settled_by_its_column_or_the_setting():
    assert "decimal_mark" in numbers("1,234", "7").faults["1,234"][1]
    assert numbers("1,234", "7,5").values[0] == 1.234
    assert numbers("1,234", "1,234,567").values[0] == 1234
    assert numbers("1,234", mark="point").values[0] == 1234
    assert numbers("1.234", plain_csv=True).values[0] == 1.234
    assert numbers("1.234").faults
    assert numbers("1.5", "2.5", "1,5").faults.keys() == {"1,5"}


@pytest.mark.parametrize("text", ["12 pcs", "1e999", "nan", "inf", "1,2,3", "0x10", "--4", "#REF!"])
def test_no_number_is_guessed(text):
    assert text in numbers(text, "1.5", plain_csv=True).faults


def last(day):
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def named(names):
    return lambda day: f"{names.split()[day.month - 1]} {day.year}"


SPELLINGS = [
    *("%Y-%m", "%Y-%m-%d", "%b-%y", "%Y %b", "%B %Y", "%m.%Y", "%Y%m", "%Y-%m-%dT00:00:00Z"),
    *("%d-%m-%Y", "%m/%d/%Y", "%Y/%m/%d", "%d %b %Y"),
    lambda day: f"{day:%b %Y}".upper(),
    lambda day: f"{day.month}/{day.year}",
    lambda day: f"{day.year}M{day.month}",
    lambda day: f"{last(day):%d/%m/%y}",
    lambda day: str((day - date(1899, 12, 30)).days),
    named("Januar Februar März April Mai Juni Juli August September Oktober November Dezember"),
    named("janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."),
    named("ene feb mar abr may jun jul ago sep oct nov dic"),
]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_months_round_trip(spelling, seed):
    rng = random.Random(seed)
    first = rng.randint(1990 * 12, 2040 * 12)
    months = [date(n // 12, n % 12 + 1, 1) for n in range(first, first + rng.randint(3, 30))]
    texts = [spelling(day) if callable(spelling) else day.strftime(spelling) for day in months]
    read = parse_dates(texts, {})
    assert read.faults == {}
    assert [read.values[text].replace(day=1) for text in texts] == months


def test_an_ambiguous_date_names_its_setting():
    assert "date_order" in parse_dates(["03/04/2027"], {}).faults["03/04/2027"][1]
    assert parse_dates(["03/04/2027"], {"date_order": "mdy"}).values["03/04/2027"].month == 3


def test_plain_numbers_count_from_start():
    assert parse_dates(["3"], {"start": date(2027, 11, 1)}).values == {"3": date(2028, 1, 1)}
    assert "Set start" in parse_dates(["3"], {}).faults["3"][1]


@pytest.mark.parametrize(
    ("text", "fault"),
    [("Q1 2027", "quarter"), ("FY27 P03", "fiscal"), ("1-01", "no real year"), ("soon", "not a")],
)
def test_what_is_no_month_is_refused(text, fault):
    assert fault in parse_dates([text], {}).faults[text][0]
