"""Spells out a plant's crews, sites and lanes, and where each product and route belongs."""

from dataclasses import replace

import polars as pl

from fapp_model.case.case import Case, first_month, names, no_labels, no_rows
from fapp_model.case.fields import TABLES
from fapp_model.case.inputs import Inputs
from fapp_model.case.layering import every_month, layered, rows_of, spread
from fapp_model.case.totals import AT_HOME
from fapp_model.errors import Findings, listed

_LANE = ["origin", "destination"]


def with_places(case: Case, inputs: Inputs, findings: Findings) -> Case:
    """The case with its labels, crews, sites and lanes, as far as it has any."""
    case = replace(case, labels=_labels(inputs))
    if inputs.listed("crews", "crew"):
        case = replace(case, crews=_crews(case, inputs, findings))
    if inputs.listed("sites", "site"):
        case = replace(case, sites=spread(inputs, "sites", case.months, {}))
        case = replace(
            case, product_sites=_items(case, inputs, findings), lanes=_lanes(case, inputs)
        )
    return case


def homes(case: Case) -> dict[str, str | None]:
    """Each product's own site. It is None in a plant without sites."""
    typed = dict(case.labels.filter(pl.col("route").is_null())["product", "site"].iter_rows())
    return {name: typed.get(name) for name in names(case, "product")}


def at_site(rows: pl.DataFrame, case: Case) -> pl.DataFrame:
    """The rows with their product's own site, where they name none."""
    own = pl.col("product").replace_strict(homes(case), default=None, return_dtype=pl.String)
    return rows.with_columns(pl.col("site").fill_null(own))


def _labels(inputs: Inputs) -> pl.DataFrame:
    site, crew = (next(iter(inputs.in_order(f"{kind}s", kind)), None) for kind in ("site", "crew"))
    if not (site or crew or inputs.listed("products", "group")):
        return no_labels()

    def typed(table: str) -> pl.DataFrame:
        rows = [inputs.tables[table].rows] if table in inputs.tables else []
        labels = pl.concat([no_labels(), *rows], how="diagonal")[no_labels().columns]
        return labels.group_by("product", "route", maintain_order=True).agg(
            pl.all().drop_nulls().first()
        )

    products = typed("products").with_columns(
        pl.col("site").fill_null(pl.lit(site, pl.String)),
        pl.col("crew").fill_null(pl.lit(crew, pl.String)),
    )
    routes = typed("routes").join(products, "product", suffix=":own", maintain_order="left")
    inherited = (pl.coalesce(name, f"{name}:own") for name in ("group", "site", "crew"))
    return pl.concat([products, routes.select("product", "route", *inherited)])


def _crews(case: Case, inputs: Inputs, findings: Findings) -> pl.DataFrame:
    settings, place = inputs.settings, inputs.tables["crews"].place
    defaults = {name: settings[name] for name in ("training_months", "overtime_cost")}
    crews = spread(inputs, "crews", case.months, defaults, case.periods)
    total, typed = (
        first_month(case, crews)["opening_workforce"].sum(),
        settings["opening_workforce"],
    )
    if typed and abs(typed - total) > 1e-9:
        findings.warn(
            f"the setting opening_workforce ({typed:g}) is not used, as {place} gives each crew's "
            f"({total:g} in all).",
            "settings",
        )
    if case.periods["joining"].max() and crews["crew"].n_unique() > 1:
        findings.warn(
            f"joining names no crew, so that many join each of them. Give it in {place}.",
            "periods",
            column="joining",
        )
    return crews


def _items(case: Case, inputs: Inputs, findings: Findings) -> pl.DataFrame:
    """Every product at every site. What products says of the stock itself is at its own site."""
    months, sites = case.months, pl.DataFrame({"site": names(case, "site")})
    products = pl.DataFrame({"product": names(case, "product")})
    keys = every_month(products.join(sites, how="cross", maintain_order="left_right"), months)
    own = case.products.select("product", "period", "holding_cost", "shortfall_cost", *AT_HOME)
    above = keys.join(own, ["product", "period"], maintain_order="left")
    is_home = pl.col("site") == pl.col("product").replace_strict(homes(case))
    above = above.with_columns(pl.when(is_home).then(pl.col(AT_HOME)))
    rows = rows_of(inputs, "product_sites", months)
    items = layered(TABLES["product_sites"], keys, rows, {}, above)
    replaced = (above["opening_stock"] > 0) & (above["opening_stock"] != items["opening_stock"])
    if twice := items.filter(replaced)["product"].unique(maintain_order=True).to_list():
        findings.note(
            f"product_sites gives the opening_stock of {listed(twice)} at its own site, so that in "
            "products is not used."
        )
    arriving = at_site(rows_of(inputs, "receipts", months).drop_nulls("quantity"), case)
    arriving = arriving.group_by(keys.columns).agg(receipts=pl.sum("quantity"))
    return items.update(arriving, on=keys.columns)


def _lanes(case: Case, inputs: Inputs) -> pl.DataFrame:
    """The lanes that are open to all, with no product; then each product's own lanes."""
    table, rows = TABLES["lanes"], rows_of(inputs, "lanes", case.months)
    if rows.is_empty():
        return rows
    general, own = rows.filter(pl.col("product").is_null()), rows.drop_nulls("product")
    open_to_all = general[_LANE].unique(maintain_order=True)
    shared = layered(table, every_month(open_to_all, case.months), general.drop("product"), {})
    products = pl.DataFrame({"product": names(case, "product")})
    keys = open_to_all.join(products, how="cross", maintain_order="left_right")
    keys = pl.concat([keys, own[keys.columns]]).unique(maintain_order=True)
    each = layered(table, every_month(keys, case.months), own, {}, shared.drop("max_quantity"))
    return pl.concat([shared, each], how="diagonal")[no_rows("lanes").columns]


def without_transit(case: Case, lane: str | None = None) -> Case:
    """The case in which a lane, such as "works to depot", takes no time. With None, all do."""
    is_meant = pl.format("{} to {}", *_LANE) == lane if lane else pl.lit(True)
    return replace(case, lanes=case.lanes.with_columns(pl.col("lead_time") * ~is_meant))
