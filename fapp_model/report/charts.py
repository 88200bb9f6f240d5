"""Charts as SVG, drawn by Vega-Lite when the report is written, so the page needs no script.

No chart holds a user's text: titles and legends are HTML, where they are escaped and can wrap.
"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from math import ceil
from typing import Any, Literal

import vl_convert

from fapp_model.figures import amount, small

BLUE, ORANGE, GREEN, RED, PURPLE, INK = (
    "#2563a8",
    "#e0912f",
    "#2f9469",
    "#c8423a",
    "#7b5ea7",
    "#1b2733",
)
PALE, MID, SAND = "#dce8f5", "#a9c6e6", "#f3cf9a"
WIDTH, HEIGHT = 440, 210

Spec = dict[str, Any]
Values = Iterable[float | None]

_COMPACT = (
    "abs(datum.value) >= 1000 ? replace(format(datum.value, '.4~s'), 'G', 'B') "
    ": format(datum.value, '.4~r')"
)
_CONFIG = {
    "font": "Arial, Helvetica, sans-serif",
    "view": {"stroke": None},
    "mark": {"aria": False},
    "axis": {
        "aria": False,
        "title": None,
        "labelFontSize": 12,
        "labelColor": "#52616b",
        "labelLimit": 0,
        "gridColor": "#e7ecef",
        "domainColor": "#b8c2c9",
        "tickColor": "#b8c2c9",
    },
}


@dataclass(frozen=True)
class Series:
    """One series of a chart. Bars stack, `below` points down, a band spans `floor` to `values`."""

    label: str
    kind: Literal["bar", "below", "band", "line", "dashed", "limit"]
    color: str
    values: Values
    floor: Values = ()


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    svg: str
    legend: Sequence[Series] = ()


def month_chart(
    title: str, unit: str, months: Sequence[date], *series: Series, **options: Any
) -> Chart | None:
    labels = [f"{month:%b %y}" for month in months]
    return chart(title, unit, labels, *series, **options)


def chart(
    title: str,
    unit: str,
    labels: Sequence[str],
    *series: Series,
    zero: bool = True,
    width: int = WIDTH,
) -> Chart | None:
    """A chart of series over evenly spaced labels, less those of zeros. None if empty."""
    ticks = list(range(0, len(labels), ceil(len(labels) / (width // 64))))
    x = {
        "field": "x",
        "type": "quantitative",
        "scale": {"domain": [-0.5, len(labels) - 0.5], "nice": False, "zero": False},
        "axis": {
            "values": ticks,
            "labelExpr": f"{json.dumps(labels)}[datum.value]",
            "grid": False,
            "labelFlush": False,
        },
    }
    y = {"field": "y", "type": "quantitative", "scale": {"zero": zero}, "axis": _number_axis()}
    top, layers, shown = [0.0] * len(labels), [], []
    for item in series:
        values = list(item.values)
        if not any(abs(value or 0) > 1e-9 for value in values) and (
            item.kind != "limit" or None in values
        ):
            continue
        floor = list(item.floor) or (list(top) if item.kind == "bar" else [0.0] * len(labels))
        if item.kind == "bar":
            top = [base + (value or 0) for base, value in zip(top, values, strict=True)]
            values = list(top)
        elif item.kind == "below":
            values = [-(value or 0) for value in values]
        layers.append(_layer(item, values, floor, x, y))
        shown.append(item)
    if all(item.kind == "limit" for item in shown):
        return None
    svg = _svg({"layer": [*layers, _tips(labels, shown, x)]}, HEIGHT, width)
    # Vega writes a description as a label, but browsers show a title.
    svg = re.sub(r'<path aria-label="([^"]*)"([^>]*)/>', r"<path\2><title>\1</title></path>", svg)
    return Chart(title, unit, svg, shown)


def _tips(labels: Sequence[str], series: Sequence[Series], x: Spec) -> Spec:
    """A clear column over each label, which gives its figures when it is pointed at."""
    texts = [[label] for label in labels]
    for item in series:
        floors = [f"{amount(floor)} to " for floor in item.floor] or [""] * len(labels)
        for own, floor, value in zip(texts, floors, item.values, strict=True):
            own.append(f"{item.label}: {floor}{amount(value)}")
    rows = [{"x": n - 0.5, "x2": n + 0.5, "tip": "\n".join(own)} for n, own in enumerate(texts)]
    return {
        "name": "tips",
        "data": {"values": rows},
        "mark": {"type": "rect", "color": "transparent", "aria": True},
        "encoding": {"x": x, "x2": {"field": "x2"}, "description": {"field": "tip"}},
    }


def _layer(
    item: Series, values: Sequence[float | None], floor: Sequence[float | None], x: Spec, y: Spec
) -> Spec:
    rows: list[Spec] = [
        {"x": n, "y": value, "y2": base}
        for n, (value, base) in enumerate(zip(values, floor, strict=True))
    ]
    encoding = {"x": x, "y": y}
    mark: Spec = {"type": "line", "color": item.color, "strokeWidth": 2}
    if item.kind == "band":
        rows = rows if rows[1:] else [rows[0] | {"x": side} for side in (-0.2, 0.2)]
        encoding |= {"y2": {"field": "y2"}}
        mark = {"type": "area", "color": item.color, "opacity": 0.7}
    elif item.kind in ("bar", "below"):
        half = 0.055 * min(len(rows), 6)
        rows = [row | {"x": row["x"] - half, "x2": row["x"] + half} for row in rows]
        encoding |= {"x2": {"field": "x2"}, "y2": {"field": "y2"}}
        mark = {"type": "rect", "color": item.color}
    elif item.kind == "limit":  # level across each month's bar
        rows = [row | {"x": row["x"] + side} for row in rows for side in (-0.4999, 0.4999)]
        mark["strokeWidth"] = 1.5
    else:
        mark["point"] = (
            {"color": item.color, "size": 22, "filled": True, "opacity": 1}
            if len(rows) < 30
            else False
        )
        mark |= {"strokeDash": [5, 3]} if item.kind == "dashed" else {}
    if mark["type"] == "line" and item.kind != "limit":
        rows = [row for row in rows if row["y"] is not None]  # a line goes on over a gap
    return {"data": {"values": rows}, "mark": mark, "encoding": encoding}


def range_chart(
    title: str, unit: str, rows: Sequence[tuple[str, float, float, float, float]]
) -> Chart:
    """A chart of each variant's planned profit, and the expected one in its 5% to 95% range."""
    data = [
        dict(zip(("name", "planned", "expected", "low", "high"), row, strict=True)) for row in rows
    ]

    def at(field: str) -> Spec:
        return {
            "x": {
                "field": field,
                "type": "quantitative",
                "scale": {"zero": False, "padding": 8},
                "axis": _number_axis(),
            }
        }

    spec = {
        "data": {"values": data},
        "encoding": {
            "y": {
                "field": "name",
                "type": "nominal",
                "sort": None,
                "axis": {"ticks": False, "domain": False, "labelPadding": 6},
            }
        },
        "layer": [
            {
                "mark": {"type": "bar", "color": MID, "height": 14},
                "encoding": at("low") | {"x2": {"field": "high"}},
            },
            {
                "mark": {"type": "tick", "color": BLUE, "thickness": 3, "size": 22, "opacity": 1},
                "encoding": at("expected"),
            },
            {
                "mark": {
                    "type": "point",
                    "color": ORANGE,
                    "filled": True,
                    "size": 90,
                    "opacity": 1,
                },
                "encoding": at("planned"),
            },
        ],
    }
    legend = [
        Series("Planned", "bar", ORANGE, ()),
        Series("Expected", "bar", BLUE, ()),
        Series("Nine cases in ten", "band", MID, ()),
    ]
    return Chart(title, unit, _svg(spec, 40 + 36 * len(rows)), legend)


def short(value: float) -> str:
    """A number as a short label, such as 25k or 1.2M."""
    for size, suffix in ((1e9, "B"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if suffix == 'k' else size):.4g}{suffix}"
    return small(value)


def warm_up() -> None:
    """Start Vega with a dummy chart. That takes a second, which can pass while Prefect starts."""
    chart("", "", [""], Series("", "bar", INK, [1]))


def _number_axis() -> Spec:
    return {
        "tickCount": 5,
        "labelExpr": _COMPACT,
        "domain": False,
        "ticks": False,
        "labelPadding": 5,
    }


def _svg(spec: Spec, height: int, width: int = WIDTH) -> str:
    size = {"width": width, "height": height, "autosize": {"type": "fit", "contains": "padding"}}
    return vl_convert.vegalite_to_svg(spec | size | {"config": _CONFIG})
