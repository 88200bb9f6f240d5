"""Splits each product's demand by customer and site, and gives each part its terms and orders."""

from dataclasses import replace
from datetime import date
from itertools import chain

import numpy as np
import polars as pl

from fapp_model.arrays import Grouping
from fapp_model.case.case import DEMAND_KEYS, Case, grid, names, no_rows, positions
from fapp_model.case.field_types import CORNERS
from fapp_model.case.fields import TABLES
from fapp_model.case.inputs import Inputs
from fapp_model.case.layering import every_month, layered, rows_of
from fapp_model.case.overrides import Override
from fapp_model.case.places import at_site
from fapp_model.case.totals import ORDERED
from fapp_model.errors import Findings, did_you_mean, listed
from fapp_model.figures import amount
from fapp_model.months import iso, spans

_DEMAND = list(DEMAND_KEYS)
_CELL = [*_DEMAND, "period"]
_AMOUNTS = ("point", *CORNERS)
_NO_DEMANDS = pl.DataFrame(schema=dict.fromkeys(_DEMAND, pl.String))


def is_split(inputs: Inputs) -> bool:
    """Whether the case has a table that tells a product's demands apart, or firm orders."""
    tables = ("customers", "sites", "orders", "demand_terms")
    return any(name in inputs.tables and inputs.tables[name].rows.height for name in tables)


def with_demands(
    case: Case, inputs: Inputs, parts: pl.DataFrame | None, owed: pl.DataFrame, findings: Findings
) -> Case:
    """The case with a row of `demand` and of `demand_terms` for each demand and month.

    `parts` holds the trapezoids by customer and site, of which only the proportions count. `owed`
    names the demands that earlier months may have left orders of.
    """
    first = min(inputs.settings["start"] or case.as_of, case.as_of)
    orders = placed(rows_of(inputs, "orders", case.months), case, inputs)
    orders = orders.filter(pl.col("quantity") > 0)
    own = placed(rows_of(inputs, "demand_terms", case.months), case, inputs)
    if parts is None:
        parts = case.demand.with_columns(**dict.fromkeys(_DEMAND[1:], pl.lit(None, pl.String)))
    parts = placed(parts, case, inputs).group_by(_CELL, maintain_order=True).agg(pl.sum(*_AMOUNTS))
    named = pl.concat(rows[_DEMAND] for rows in (parts, orders, own))
    keys = _demands(case, inputs, named, pl.concat([owed[_DEMAND], _asked_about(inputs)]))
    cells = every_month(keys, case.months)
    demand = _shared_out(case.demand, cells, parts)
    terms = _terms(case, inputs, cells, own, demand)
    due = orders.group_by(_CELL).agg(orders=pl.sum("quantity"))
    terms = _named(terms).update(_named(due), on=_CELL)
    terms = _with_overdue(case, terms, overdue_orders(case, inputs, first), inputs, findings)
    _tell_of_strays(case, inputs, demand, findings)
    _warn_of_gaps(case, inputs, parts, findings)
    return replace(
        case, demand=demand, demand_terms=_unnamed(terms), order_cells=_order_cells(case, inputs)
    )


def placed(rows: pl.DataFrame, case: Case, inputs: Inputs) -> pl.DataFrame:
    """The rows, each at the site that it names, or else its customer's, or else its product's."""
    if not case.sites.height:
        return rows
    if inputs.listed("customers", "site"):
        sites = pl.concat([_NO_DEMANDS, inputs.tables["customers"].rows], how="diagonal")
        sites = sites.drop_nulls("site")
        for own, on in (
            (sites.drop_nulls("product"), ["customer", "product"]),
            (sites.filter(pl.col("product").is_null()), ["customer"]),
        ):
            found = own.group_by(on).agg(usual=pl.first("site"))
            rows = rows.join(found, on, "left", maintain_order="left")
            rows = rows.with_columns(pl.col("site").fill_null(pl.col("usual"))).drop("usual")
    return at_site(rows, case)


def dated_orders(case: Case, inputs: Inputs) -> pl.DataFrame:
    """The firm orders that were typed for one month, each with its `row` and its site."""
    rows = [inputs.tables["orders"].rows] if "orders" in inputs.tables else []
    empty = no_rows("orders").with_columns(row=pl.lit(0, pl.Int64))
    dated = pl.concat([empty, *rows], how="diagonal_relaxed")[empty.columns].drop_nulls("period")
    return placed(dated.filter(pl.col("quantity") > 0), case, inputs)


def overdue_orders(case: Case, inputs: Inputs, month: date) -> pl.DataFrame:
    return dated_orders(case, inputs).filter(pl.col("period") < month)


def _order_cells(case: Case, inputs: Inputs) -> pl.DataFrame:
    if "orders" not in inputs.tables:
        return pl.DataFrame()
    return dated_orders(case, inputs).with_columns(place=pl.lit(inputs.tables["orders"].place))


def _named(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows with "" for no customer or site, as a null would match no other in a join."""
    return rows.with_columns(pl.col("customer", "site").fill_null(""))


def _unnamed(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col("customer", "site").replace("", None))


def may_add_demand(override: Override) -> bool:
    """Whether the override may need a demand that the case lacks. No other shapes a case."""
    return override.column in ("orders", "demand") and override.operator != "*="


def _asked_about(inputs: Inputs) -> pl.DataFrame:
    """The demands that an override adds to. A customer may ask for what it never bought."""
    known, rows = [inputs.listed(f"{key}s", key) for key in _DEMAND], []
    for override in chain(inputs.overrides, *inputs.scenarios.values()):
        if may_add_demand(override):
            words = {word.strip() for word in (override.subject or "").split(",")}
            row = [min(words & own, default=None) for own in known]
            if row[0] and (row[1] or row[2]):
                rows.append(row)
    return pl.DataFrame(rows, _NO_DEMANDS.schema, orient="row")


def _demands(case: Case, inputs: Inputs, keys: pl.DataFrame, asked: pl.DataFrame) -> pl.DataFrame:
    """The demands that `keys` names, by product, and those `asked` for that none of them fits.

    A product that has none gets one with no customer.
    """
    has_customer, has_site = (pl.col(key).is_not_null() for key in _DEMAND[1:])
    for is_such, on in (
        (has_customer & has_site, _DEMAND),
        (has_customer & ~has_site, ["product", "customer"]),
        (has_site & ~has_customer, ["product", "site"]),
    ):
        keys = pl.concat([keys, placed(asked.filter(is_such).join(keys, on, "anti"), case, inputs)])
    keys = keys.filter(
        *(pl.col(key).is_in(inputs.listed(f"{key}s", key)).fill_null(True) for key in _DEMAND)
    )
    products = pl.DataFrame({"product": names(case, "product")})
    bare = pl.concat([_NO_DEMANDS, products.join(keys, "product", "anti")], how="diagonal")
    order = (pl.col(key).cast(pl.Enum(inputs.in_order(f"{key}s", key))) for key in _DEMAND)
    return pl.concat([keys, at_site(bare, case)]).unique().sort(order)


def _shared_out(totals: pl.DataFrame, cells: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Each product's trapezoid, shared among its demands corner by corner."""
    own = cells.join(parts, _CELL, "left", nulls_equal=True, maintain_order="left")
    own = own.select(*_CELL, pl.col(_AMOUNTS).fill_null(0).name.prefix("own "))
    rows = own.join(totals, ["product", "period"], maintain_order="left")

    def part(name: str) -> pl.Expr:
        weight = pl.col(f"own {name if name in _AMOUNTS else 'point'}")
        for fallback in (weight.sum().over(_DEMAND), pl.lit(1.0)):
            weight = (
                pl.when(weight.sum().over("product", "period") > 0).then(weight).otherwise(fallback)
            )
        whole = weight.sum().over("product", "period")
        is_exact = (whole - pl.col(name)).abs() <= 1e-12 * whole
        return pl.when(is_exact).then(weight).otherwise(pl.col(name) * weight / whole).alias(name)

    amounts = [name for name, kind in totals.schema.items() if kind == pl.Float64]
    rows = rows.with_columns(map(part, amounts))
    rising = (pl.max_horizontal(CORNERS[: n + 1]).alias(name) for n, name in enumerate(CORNERS))
    return rows.with_columns(rising).select(*_CELL, *totals.columns[2:])


def _terms(
    case: Case, inputs: Inputs, cells: pl.DataFrame, own: pl.DataFrame, demand: pl.DataFrame
) -> pl.DataFrame:
    """Each demand's terms: its own, or else its customer's, or else its product's."""
    table, cells = TABLES["demand_terms"], _named(cells)
    terms = cells.join(
        case.products[["product", "period", *table.by_name]],
        ["product", "period"],
        maintain_order="left",
    )
    product = Grouping(
        positions(case, "product", terms["product"][:: len(case.months)]),
        len(names(case, "product")),
    )
    point = grid(case, demand["point"])
    usual = np.where(
        product.total(point[:, :1])[product.index] > 0,
        point[:, :1],
        point.sum(axis=1, keepdims=True),
    )
    share = pl.Series(product.shares(usual).repeat(len(case.months)))
    terms = terms.with_columns(pl.col(ORDERED) * share)
    keys, customers = cells[_DEMAND].unique(), rows_of(inputs, "customers", case.months)
    for rows in (
        customers.filter(pl.col("product").is_null()).drop("product").join(keys, "customer"),
        customers.join(keys, ["product", "customer"]),
        _named(own).unique(_CELL, keep="last", maintain_order=True),
    ):
        if rows.height:
            terms = layered(table, cells, rows, {}, terms)
    return terms


def _with_overdue(
    case: Case, terms: pl.DataFrame, lines: pl.DataFrame, inputs: Inputs, findings: Findings
) -> pl.DataFrame:
    """The terms with the overdue orders among those owed at the start."""
    if lines.is_empty():
        return terms
    findings.warn(
        f"{inputs.tables['orders'].place}: {described(lines)} is overdue, and is owed from the "
        "start, as part of any opening_backlog. Remove it if it has been shipped.",
        "orders",
        lines["row"][0],
    )
    late = _named(lines).group_by(_DEMAND).agg(late=pl.sum("quantity"))
    terms = terms.join(late, _DEMAND, "left", maintain_order="left")
    # A product's backlog that was shared out by forecast may be just these orders.
    backlog, late_units = pl.col("opening_backlog"), pl.col("late").fill_null(0)
    besides = (backlog - late_units).clip(0)
    rest = (backlog - late_units).sum().over("product", "period").clip(0)
    kept = (besides * rest / besides.sum().over("product", "period")).fill_nan(0)
    is_typed = pl.col("product").is_in(inputs.listed("demand_terms", "product"))
    return terms.with_columns(
        opening_backlog=late_units + pl.when(is_typed).then(besides).otherwise(kept),
        overdue=pl.when(period=case.as_of).then(pl.coalesce("late", "overdue")),
    ).drop("late")


def whose(product: str, customer: str | None, site: str | None = None) -> str:
    """A demand in words."""
    return product + (f" for {customer}" if customer else "") + (f" at {site}" if site else "")


def described(lines: pl.DataFrame) -> str:
    """The first few lines of orders, in words."""
    texts = [
        f"row {row} ({amount(units)} of {whose(product, customer)}, due {iso(due)})"
        for row, product, customer, due, units in lines[
            "row", "product", "customer", "period", "quantity"
        ].iter_rows()
    ]
    return listed(texts, 4)


def _tell_of_strays(case: Case, inputs: Inputs, demand: pl.DataFrame, findings: Findings) -> None:
    """Tells of customers with no demand, and of orders that meet no forecast."""
    named = set(demand["customer"].drop_nulls())
    if idle := [name for name in inputs.in_order("customers", "customer") if name not in named]:
        source = inputs.tables["customers"]
        row = source.rows.filter(customer=idle[0])["row"][0]
        remedy = "Give the forecast a column customer."
        if named:
            remedy = did_you_mean(idle[0], named, "Name it in forecast, or remove its rows.")
        findings.warn(
            f"{source.place}, row {row}: no forecast or order names the customer {listed(idle)}, "
            f"so its terms are not used. {remedy}",
            "customers",
            row,
        )
    if "orders" not in inputs.tables:
        return
    place, lines = inputs.tables["orders"].place, dated_orders(case, inputs)
    if (later := lines.filter(pl.col("period") > case.months[-1])).height:
        findings.note(f"{place}: the orders of {spans(later['period'])} lie beyond the plan.")
    forecast = demand.filter(pl.col("optimistic") > 0)[_DEMAND].unique()
    by_customer = forecast.drop_nulls("customer")["product"].implode()
    strays = lines.filter(
        pl.col("period").is_between(case.as_of, case.months[-1]),
        pl.col("product").is_in(forecast["product"].implode()),
        pl.col("product").is_in(by_customer) | pl.col("customer").is_null(),
    ).join(forecast, _DEMAND, "anti", nulls_equal=True, maintain_order="left")
    if strays.height:
        findings.warn(
            f"{place}: {described(strays)} has no forecast of the same customer and site to "
            "consume, so it comes on top of the product's forecast.",
            "orders",
            strays["row"][0],
        )


def _warn_of_gaps(case: Case, inputs: Inputs, parts: pl.DataFrame, findings: Findings) -> None:
    """Warns of a customer or site whose forecast lacks months that its product's has."""
    forecast = case.demand.filter(pl.col("optimistic") > 0)[["product", "period"]]
    parts = parts.join(forecast, ["product", "period"], "semi", maintain_order="left")
    named = parts.filter(pl.col("customer").is_not_null() | (parts["customer"].count() == 0))
    cells = (
        named[_DEMAND].unique(maintain_order=True).join(forecast, "product", maintain_order="left")
    )
    lacking = cells.join(parts, _CELL, "anti", nulls_equal=True, maintain_order="left")
    if gaps := [
        f"{whose(product, customer, site)} in {spans(months)}"
        for product, customer, site, months in lacking.group_by(_DEMAND, maintain_order=True)
        .agg("period")
        .iter_rows()
    ]:
        findings.warn(
            f"{inputs.forecast.place} has no figure for {listed(gaps, 4)}, so that counts as 0. "
            "Add it, or type 0 if that is right.",
            "forecast",
        )
