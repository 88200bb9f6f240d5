"""Text to numbers. The decimal mark is decided from the column, then the file, then the setting."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from fapp_model.ingest.sources.sheet import EXACT

MISSING = r"(?i)^(#?n/?a|nan|null|none|[-–—*?.]+)$"

_CURRENCY = (
    r"(?:US|R|A|C)?\p{Sc}|\b(?i:usd|eur|gbp|chf|jpy|cny|inr|sek|nok|dkk|pln|cad|aud|kr|zł)\b"
)
# A zero as accounting formats show it: a dash of any length, perhaps with a currency.
_UNIT = r"\s*(?:[A-Z]{0,2}[$€£¥₹]|[A-Z]{3}|kr\.?|zł)?\s*"
DASH = rf"^{_UNIT}[-‐‑‒–—―−－]+(?:[.,][-–—]*|\?\?)?{_UNIT}$"
_AS_POINT = (
    r"^(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|[1-9]\d{0,2}(?:[ '’]\d{3})+)"
    r"(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$"
)
_AS_COMMA = (
    r"^(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?:[ '’]\d{3})+)"
    r"(?:,\d*)?|,\d+)(?:[eE][-+]?\d+)?$"
)


@dataclass(frozen=True)
class Numbers:
    """A column's numbers, and the fault and the remedy for each text that is no sure number."""

    values: pl.Series
    faults: dict[str, tuple[str, str]]
    doubt: str | None = None  # such as 1.234, read as the convention of CSV has it
    percents: tuple[str, ...] = ()  # the distinct texts that end in %


def parse_numbers(
    columns: Mapping[str, pl.Series], decimal_mark: str | None, plain_csv: bool
) -> dict[str, Numbers]:
    """Read the number columns of one file."""
    if all(cells.head(100).str.contains(r"^\d+$").all() for cells in columns.values()):
        whole = {name: cells.cast(pl.Int64, strict=False) for name, cells in columns.items()}
        if all(whole[name].null_count() == cells.null_count() for name, cells in columns.items()):
            return {name: Numbers(values.cast(pl.Float64), {}) for name, values in whole.items()}
    quick = {name: cells.cast(pl.Float64, strict=False) for name, cells in columns.items()}
    clean = all(
        np.isfinite(values.to_numpy()).sum() == columns[name].count()
        for name, values in quick.items()
    )
    doubts = _maybe_thousands(columns) if plain_csv and not decimal_mark else {}
    for name, texts in doubts.items():
        # Nobody writes the decimal 1.200 beside a bare 900.
        if texts.str.ends_with("0").any() and columns[name].str.contains(r"^\d{3}$").any():
            plain_csv = False
    if clean and plain_csv and decimal_mark != "comma":
        doubt = {name: texts[0] for name, texts in doubts.items()}
        return {name: Numbers(values, {}, doubt.get(name)) for name, values in quick.items()}
    readings = {name: _both_readings(cells, quick[name]) for name, cells in columns.items()}
    shown = {name: _marks_shown(frame) for name, frame in readings.items()}
    in_file = {marks[0] for marks in shown.values() if marks}
    fallback = in_file.pop() if len(in_file) == 1 else decimal_mark
    return {
        name: _settle(
            cells, quick[name], readings[name], next(iter(shown[name]), fallback), plain_csv
        )
        for name, cells in columns.items()
    }


def _maybe_thousands(columns: Mapping[str, pl.Series]) -> dict[str, pl.Series]:
    """The cells with a point, if every one in the file could mark thousands with it."""
    for most in (100, None):  # the first few usually settle it
        dotted = {}
        for name, cells in columns.items():
            dotted[name] = cells[:most].filter(cells[:most].str.contains(".", literal=True))
            if not dotted[name].str.contains(r"^[1-9]\d{0,2}\.\d{3}$").all():
                return {}
    return {name: cells for name, cells in dotted.items() if len(cells)}


def parse_number(
    text: str, decimal_mark: str | None = None
) -> tuple[float | None, tuple[str, str] | None]:
    """One number typed on a command line."""
    if decimal_mark is None and re.fullmatch(r"[0-9]{1,15}(\.[0-9]+)?", text):
        return float(text), None  # as below, but a query for each of thousands would be felt
    result = parse_numbers({"": pl.Series([text])}, decimal_mark, plain_csv=decimal_mark is None)[
        ""
    ]
    return result.values[0], result.faults.get(text)


def _both_readings(cells: pl.Series, quick: pl.Series) -> pl.DataFrame:
    """Each distinct text that is not a plain integer, read with either decimal mark."""
    plain = quick.is_finite().fill_null(False) & ~cells.str.contains(".", literal=True)
    texts = pl.DataFrame({"text": cells.filter(~plain).drop_nulls().unique(maintain_order=True)})
    bare = pl.col("text").str.normalize("NFKC").str.replace_all(_CURRENCY, "")
    bare = bare.str.replace_all("[−–]", "-").str.strip_chars().str.strip_prefix("'")
    texts = texts.with_columns(bare=bare)
    negative = pl.col("bare").str.contains(r"^-|-$|^\(.*\)$")
    scale = pl.when(pl.col("bare").str.ends_with("%")).then(100.0).otherwise(1.0)
    digits = pl.col("bare").str.replace(r"^\((.*)\)$|^[-+] ?(.*)$|^(.*)-$", "${1}${2}${3}")
    texts = texts.with_columns(
        digits=digits.str.strip_suffix("%").str.strip_chars(),
        divisor=pl.when(negative).then(-scale).otherwise(scale),
    )
    digits = pl.col("digits")

    def reading(pattern: str, groups: str) -> pl.Expr:
        value = digits.str.replace_all(groups, "").str.replace(",", ".", literal=True)
        number = value.cast(pl.Float64, strict=False) / pl.col("divisor")
        return pl.when(digits.str.contains(pattern) & number.is_finite()).then(number)

    exact = pl.col("text").str.extract(f"^(.*){EXACT}%?$").cast(pl.Float64, strict=False)
    return texts.select(
        "text",
        point=pl.coalesce(exact, reading(_AS_POINT, "[, '’]")),
        comma=pl.coalesce(exact, reading(_AS_COMMA, "[. '’]")),
    )


def _marks_shown(readings: pl.DataFrame) -> list[str]:
    """The decimal marks that some text can only have, commonest first."""
    point, comma = readings["point"].is_not_null(), readings["comma"].is_not_null()
    counts = {"point": (point & ~comma).sum(), "comma": (comma & ~point).sum()}
    return sorted((mark for mark in counts if counts[mark]), key=lambda mark: -counts[mark])


def _settle(
    cells: pl.Series, quick: pl.Series, readings: pl.DataFrame, mark: str | None, plain_csv: bool
) -> Numbers:
    point, comma = pl.col("point"), pl.col("comma")
    if mark:
        value = pl.col(mark)
    else:
        by_convention = pl.lit(plain_csv) & ~pl.col("text").str.contains(",", literal=True)
        value = pl.when((point == comma) | by_convention).then(point)
    readings = readings.with_columns(value=value)
    unread = readings.filter(pl.col("value").is_null()).select("text", "point", "comma")
    faults = {text: _fault(text, *both) for text, *both in unread.iter_rows()}
    values = cells.replace_strict(
        readings["text"], readings["value"], default=quick, return_dtype=pl.Float64
    )
    percents = readings["text"].filter(readings["text"].str.ends_with("%"))
    return Numbers(values, faults, percents=tuple(percents))


def _fault(text: str, point: float | None, comma: float | None) -> tuple[str, str]:
    if point is not None and comma is not None:
        return (
            f"'{text}' can be {point:.10g} or {comma:.10g}",
            "Set decimal_mark to point for the first, or to comma for the second.",
        )
    if point is not None or comma is not None:
        return f"'{text}' has another decimal mark than the rest", "Use one mark in the column."
    if re.match(DASH, text):
        return f"'{text}' is not a number", "Write 0 for none, or empty the cell if it is not set."
    if re.match(MISSING, text):
        return f"'{text}' is not a number", "Give a number. Only an optional cell may be empty."
    return f"'{text[:60]}' is not a number", "Write the number alone, with no unit or remark."
