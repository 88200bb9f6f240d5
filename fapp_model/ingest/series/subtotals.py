"""Tells the rows that add up others from the rows that they add up."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import polars as pl

from fapp_model.doubts import accepts, if_right
from fapp_model.errors import Findings, listed, refusal
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.headed import TOTAL, TOTAL_OF, Headed, items_of, own_name, total_labels
from fapp_model.ingest.series.layouts import Layout
from fapp_model.ingest.sources.sheet import fold
from fapp_model.months import spans

GRAND = "\ue001"  # stands as the product of a total of all products

# Labels that are totals where they add up.
_ALL = (
    r"(?i)^[(\[<*]*(all|alle|tous|toutes|todos|todas|tutti|overall|world|worldwide|global|company"
    r"|combined|consolidated|weltweit|全部|全体)\b|^\*+$"
)


def without_total_rows(
    table: Headed, layout: Layout, names: Collection[str], typed: str | None, findings: Findings
) -> Headed:
    """Drops total rows, of no one product or month. Totals of all products stay, as GRAND."""
    body, product = table.body, layout.keys.get("product")
    labels = [layout.keys[role] for role in ("period", "year", "measure") if role in layout.keys]
    is_sum = pl.lit(False)
    for column in labels:
        sums = [text for text in total_labels(body[column]) if column != layout.keys.get("measure")]
        is_sum |= pl.col(column).is_in(sums).fill_null(False) if sums else False
    if product:
        own = {fold(label) for label in items_of(typed)}
        found = [*total_labels(body[product], names)]
        found += (
            [text for text in body[product].unique().drop_nulls() if fold(text) in own]
            if own
            else []
        )
        found = [text for text in found if text not in names]
        if found or body[product].has_nulls():
            outer = [c for c in table.titles if c not in (*layout.numbers, *layout.totals, *labels)]
            marked = {c: found if c == product else total_labels(body[c]) for c in outer}
            says = pl.any_horizontal(
                pl.col(c).is_in(texts).fill_null(False) for c, texts in marked.items()
            )
            is_total = says & (pl.col(product).is_null() | pl.col(product).is_in(found))
            bare = pl.all_horizontal(pl.col(outer).str.contains(TOTAL).fill_null(True))
            grand = is_total & bare & ~is_sum
            for column in labels:  # the total of all months too has nothing to be compared with
                grand &= pl.col(column).is_not_null()
            body = body.with_columns(grand=grand, total=is_total)
            is_sum |= pl.col("total") & ~pl.col("grand")
            body = body.with_columns(
                pl.when("grand").then(pl.lit(GRAND)).otherwise(product).alias(product)
            )
    left_out = is_sum | pl.col("grand") if "grand" in body else is_sum
    if rows := body.filter(left_out)["row"].to_list():
        findings.note(f"{table.place}: left out row {listed(rows)}, as a total.")
        body = body.filter(~is_sum)
    return replace(table, body=body.drop("grand", "total", strict=False))


def may_hold_totals(part: pl.Series, reader: Reader) -> bool:
    """Whether a part's labels may mark totals. Among orders, sums are not searched for them."""
    labels = part.unique()
    says = labels.str.contains(f"{TOTAL}|{TOTAL_OF}|{_ALL}").any()
    return bool(says or labels.has_nulls() or reader.settings.get("total_labels"))


def without_subtotals(
    frame: pl.DataFrame,
    keys: Sequence[str],
    parts: Sequence[str],
    value: str,
    reader: Reader,
    real: Mapping[str, Collection[str]],
) -> pl.DataFrame:
    """Drops subtotals, innermost part first, so that each level is compared with true parts.

    `real` holds the labels of a part that are known to be no totals.
    """
    for n in reversed(range(len(parts))):
        if frame[parts[n]].n_unique() > 1:
            frame = _one_level(
                frame, [*keys, *parts[:n]], parts[n], value, reader, real.get(parts[n], ())
            )
    return frame


def _one_level(
    frame: pl.DataFrame,
    group: Sequence[str],
    part: str,
    value: str,
    reader: Reader,
    real: Collection[str],
) -> pl.DataFrame:
    place, title = reader.sheet.place, reader.titles[part]
    setting, typed = own_name("total_labels", reader.settings), reader.settings.get("total_labels")
    label, amount = pl.col("label"), pl.col("amount")
    frame = frame.with_columns(label=pl.col(part).fill_null(""))
    sums = frame.group_by(*group, "label").agg(pl.col("row").min(), amount=pl.col(value).sum())
    others = (amount != 0).sum().over(group) - (amount != 0)
    sums = sums.with_columns(gap=(2 * amount - amount.sum().over(group)).abs(), others=others)
    sums = sums.filter(pl.len().over(group) > 1).with_columns(
        near=pl.col("gap") <= pl.max_horizontal(1e-3 * amount.abs(), _rounding(sums["amount"])),
        exact=pl.col("gap") <= 1e-9 * amount.abs(),
    )
    sums = sums.filter(~label.is_in(list(real))) if real else sums
    labels = sums["label"].unique()
    named = [
        text for text in labels if typed and fold(text) in map(fold, (typed, *items_of(typed)))
    ]
    found = sums.filter(label.is_in(named))
    if fold(typed or "") != "none":
        sure = label.is_in(total_labels(labels, frame["product"].unique()))
        for text, row in _first(sums.filter(sure, ~pl.col("near"), ~label.is_in(named))):
            reader.findings.doubt(
                f"{place}, row {row}: '{text}' was left out as a total, but is not the sum of the "
                f"other rows. If it is a real {title}, set {setting}=none; if it is a total, "
                f"{setting}={text}.",
                row=row,
            )
        adds_up = pl.col("near").all().over("product", "label")
        likely = label.str.contains(_ALL) | (label == "")
        found = pl.concat([found, sums.filter(sure | (likely & adds_up))])
        if not typed:
            _refuse_unsure(sums.filter(~sure, ~(likely & adds_up)), found, title, reader)
    if found.is_empty():
        return frame.drop("label")
    on = [*group, "label"]
    rows = frame.join(found, on=on, how="semi", nulls_equal=True)["row"].unique().sort().to_list()
    reader.findings.note(f"{place}: left out row {listed(rows)}, as a total.")
    kept = frame.join(found, on=on, how="anti", nulls_equal=True, maintain_order="left")
    kept = kept.drop("label")
    # A total that was left out may have hidden another beside it.
    return _one_level(kept, group, part, value, reader, real) if kept.height else kept


def _rounding(amounts: pl.Series) -> pl.Expr:
    """The tolerance for a sum of rounded whole numbers. Capped, as small ones agree by chance."""
    is_whole = bool((amounts == amounts.round()).all())
    per_row = 0.5 if is_whole else 0.0
    return pl.min_horizontal(pl.col("others") * per_row, 0.02 * pl.col("amount").abs())


def _first(sums: pl.DataFrame) -> list[tuple[str, int]]:
    return sums.sort("row").select("label", "row").head(1).rows()


def _refuse_unsure(sums: pl.DataFrame, found: pl.DataFrame, title: str, reader: Reader) -> None:
    if not found.is_empty():
        return
    label, place = pl.col("label"), reader.sheet.place
    setting = own_name("total_labels", reader.settings)
    sums = sums.with_columns(shown=(pl.col("others") > 1).sum().over("label"))
    adding_up = sums.filter(pl.col("exact").all().over("label"), pl.col("shown") > 0)
    named = sums.filter(label.str.contains(r"(?i)^\W*(all|alle|worldwide|overall)\W*$|^all \w+s$"))
    for rows, how in ((named, "is not"), (adding_up.filter(pl.col("shown") > 1), "is")):
        for text, row in _first(rows):
            fault = f"'{text}' may be a total or a real {title}: it {how} the sum of the other rows"
            remedy = f"Set {setting}={text} to leave it out, or {setting}=none to add it."
            raise refusal(place, fault, remedy, row)
    for text, row in _first(adding_up):
        reader.findings.warn(
            f"{place}, row {row}: '{text}' was added, though it is the sum of the other rows. "
            f"If it is a total, set {setting}={text}.",
            row=row,
        )


def with_unnamed_total(frame: pl.DataFrame, names: Collection[str], value: str) -> pl.DataFrame:
    """Marks rows with no product, or with one called All, as GRAND if they add up."""
    product = pl.col("product")
    labels = frame["product"].unique()
    for label in (text for text in labels if text is None or re.search(_ALL, text)):
        is_it = product.eq_missing(label)
        sums = frame.group_by("period").agg(
            own=pl.col(value).filter(is_it).sum(), rest=pl.col(value).filter(~is_it).sum()
        )
        adds_up = (sums["own"] - sums["rest"]).abs() <= 1e-3 * sums["rest"].abs()
        if label not in names and len(labels) > 2 and adds_up.all():
            return frame.with_columns(product=pl.when(is_it).then(pl.lit(GRAND)).otherwise(product))
    return frame


def months_that_add_up(frame: pl.DataFrame, value: str, reader: Reader) -> pl.Series:
    """The months in which the products' sum is the file's own total. Warns of the others."""
    number, is_grand = pl.col(value), pl.col("product") == GRAND
    months = frame.group_by("period").agg(
        stated=pl.when(is_grand.any()).then(number.filter(is_grand).sum()),
        added=number.filter(~is_grand).sum(),
        count=number.filter(~is_grand).count(),
    )
    slack = pl.max_horizontal(1e-3 * pl.col("stated").abs(), pl.col("count") / 2)
    months = months.filter(pl.col("count") > 0, pl.col("added").is_not_nan()).sort("period")
    wrong = (pl.col("stated") - pl.col("added")).abs() > slack
    if (odd := months.filter(wrong)).height and not accepts("totals", reader.settings):
        reader.findings.doubt(
            f"{reader.sheet.place}: the rows do not add up to the file's own total in "
            f"{spans(odd['period'])} ({odd['added'][0]:,.10g} against {odd['stated'][0]:,.10g}). "
            "Look for a row that is missing, or that is a subtotal. "
            + if_right("totals", reader.settings)
        )
    return months.filter(~wrong)["period"]
