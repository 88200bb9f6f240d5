"""The built-in forecast, from histories with launches, gaps and ends. Each ends in 2026."""

import re
from statistics import mean

import pytest

from tests.variations.judging import across, months, priced, series, three_each, write

NOISE = (1.02, 0.95, 1.06, 0.99, 0.93, 1.04, 1.0, 0.97, 1.07, 0.96, 1.01)
WINTER = [900, 620, 180, 0, 0, 0, 0, 0, 0, 240, 700, 1000]
ADVENT = [0, 0, 0, 0, 0, 0, 0, 0, 1500, 4200, 6000, 2500]
SOWING = [0, 30, 75, 120, 90, 45, 20, 10, 0, 0, 0, 0]
SUMMER = [200, 220, 300, 420, 560, 680, 700, 600, 440, 310, 230, 200]


def noisy(values):
    return [round(value * NOISE[n % len(NOISE)]) for n, value in enumerate(values)]


def first_month(values):
    count = len(next(iter(values.values())))
    return months("2017-01", 120)[-count]


def report(**values):
    return values, across(first_month(values), values)


def invoices(**values):
    """The same as lines, of which a month with no sales has none."""
    rows = [
        (f"{month}-{day}", product, units)
        for (product, month), total in series(first_month(values), values).items()
        for day, units in (("01", total // 3), ("13", total // 3), ("31", total - total // 3 * 2))
        if units
    ]
    lines = [
        f"{7000 + n},{product},{day if day == '2026-12-31' else day.replace('-31', '-28')},{units}"
        for n, (day, product, units) in enumerate(sorted(rows))
    ]
    return values, "|".join(["Order No,Item,Order Date,Qty", *lines])


def forecast(attempt, history):
    """The first product's twelve months of 2027, and all that was said about them."""
    values, text = history
    write({"case/products.csv": priced(*values), "case/actuals.csv": text})
    answer = attempt("forecast", "case", "--format=json")
    found = {r["period"]: r["demand"] for r in answer.data if r["product"] == next(iter(values))}
    assert list(found) == months("2027-01", 12)
    return list(found.values()), answer


SPORADIC = [0, 0, 90, 0, 0, 0, 0, 60, 0, 120, 0, 0, 0, 0, 0, 75, 0, 0] * 2
ENDED = [
    (invoices(Fax=noisy([85] * 31) + [0] * 17, Phone=noisy([300] * 48)), [0] * 12, 5),
    (report(Promo=noisy([12_000] * 10) + [0] * 6, Base=noisy([900] * 16)), [0] * 12, 720),
    # The limit: five quiet months are nothing new for this one.
    (report(Spare=[*SPORADIC, 0, 0, 0], Base=noisy([50] * 39)), [mean(SPORADIC)] * 12, 9),
]
LAUNCHED_LATER = [
    (report(Grit=[0] * 21 + noisy(WINTER[9:] + WINTER * 3), Sand=noisy([400] * 60)), WINTER, 150),
    (invoices(Stollen=[0] * 24 + noisy(ADVENT * 3), Bread=noisy([8000] * 60)), ADVENT, 900),
    (report(Seeder=[0] * 48 + noisy(SOWING * 2), Plough=noisy([25] * 72)), SOWING, 18),
]
OLD_GAPS = [
    # Out of stock for seven months; trial orders; a relaunch at a higher level.
    (report(Chip=noisy([150] * 5) + [0] * 7 + noisy([150] * 10)), [150] * 12, 15),
    (
        invoices(Foil=[30, 0, 0, 0, 45, 0, 0, 60, 0, 0, 0, *noisy([5200] * 9)], Film=[700] * 20),
        [5200] * 12,
        520,
    ),
    (report(Cider=noisy([40] * 6) + [0] * 16 + noisy([260] * 14)), [260] * 12, 26),
]


@three_each(
    {
        "dead-product-revives": ENDED,
        "later-seasonal-product-forecast-flat": LAUNCHED_LATER,
        "sample-before-launch-cuts-forecast": OLD_GAPS,
    }
)
def test_zeros_are_read_by_their_place(attempt, variation):
    history, right, tolerance = variation
    found, answer = forecast(attempt, history)
    assert found == pytest.approx(right, abs=tolerance), answer.err


def with_one_order(level, count, place, units):
    values = noisy([level] * count)
    values[place] = units
    return values


ONE_OFFS = [
    # A launch's pipeline fill; a tender in a month that was seen once; the limit, a true season.
    (report(Shampoo=[0] * 6 + with_one_order(1100, 12, 0, 6500)), 1100, r"2026-01|Jan\w* 2026"),
    (
        invoices(Locker=with_one_order(60, 20, 9, 540), Shelf=noisy([200] * 20)),
        60,
        r"2026-02|Feb\w* 2026",
    ),
    (report(Sorbet=noisy(SUMMER[9:] + SUMMER)), None, None),
]


@three_each({"one-off-order-becomes-season": ONE_OFFS})
def test_one_month_is_no_season(attempt, variation):
    history, level, month = variation
    found, answer = forecast(attempt, history)
    if level is None:
        assert mean(found[5:8]) > 1.7 * mean([*found[:2], found[11]])  # it was 3.2 times
        assert mean(found) == pytest.approx(mean(SUMMER), rel=0.25)
    elif not re.search(month, re.sub(r"\d{4}-\d\d to \d{4}-\d\d", "", answer.err)):
        sold = [units for units in next(iter(history[0].values())) if units]
        assert 0.85 * level <= min(found) <= max(found) <= 1.05 * mean(sold), answer.err
