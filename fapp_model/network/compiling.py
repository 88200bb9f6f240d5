"""Compiles a case into its network, which spells out what the tables' shorthands stand for.

Without sites a product is one item, and without customers it has one demand. It has one
subcontract, and one route unless the table routes lists some. Without crews, the workforce is
one crew.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Grouping, Mask, ever, with_grids
from fapp_model.caching import cached_by_argument
from fapp_model.case.case import (
    DEMAND_KEYS,
    Case,
    first_month,
    grid,
    inputs_of,
    keys_of,
    names,
    positions,
)
from fapp_model.case.field_types import CORNERS, ONLY_ROUTE
from fapp_model.case.fields import TABLES
from fapp_model.case.limits import LIMITS
from fapp_model.case.owed import owed_of
from fapp_model.case.places import homes
from fapp_model.network.members import (
    Crews,
    Demands,
    Kind,
    Members,
    Needs,
    Options,
    Owned,
    Processes,
    Routes,
)
from fapp_model.network.network import Network
from fapp_model.network.sites import (
    items_at,
    items_of,
    lanes_of,
    moves_of,
    pools_of,
    site_count,
    spaces_of,
)

# The columns of products and periods that each kind of member takes, besides those of its limits.
_COLUMNS = {
    "product": (
        "product", "period", "mean_ratio", "change_cost", "previous_production", "discontinued",
    ),
    "demand": ("price", "backorder_cost", "opening_backlog", "lost_sale_cost", "max_wait"),
    "subcontract": ("subcontract_cost", "subcontract_lead_time"),
    "crew": (
        "wage", "hire_cost", "layoff_cost", "attrition", "trainee_wage", "trainee_hours", "joining",
        "in_training",
    ),
    None: ("period", "overhead", "past_running_cost"),
}  # fmt: skip

_Pair = tuple[int, int, str]  # a process, a row of a table, and what that row says it needs


@cached_by_argument
def network_of(case: Case) -> Network:
    months, product = len(case.months), {"product": names(case, "product")}
    each = Grouping.one_each(len(product["product"]))

    def own(kind: str) -> tuple[dict[str, list[str]], pl.DataFrame, int, Grouping]:
        return product, _inputs(case.products, kind), months, each

    routed = all_routes(case)
    keys = first_month(case, routed[["product", "route"]]).rows()
    uses, setups, crew_uses, crew_setups = _uses(case, keys)
    components, recipes = _recipes(case, [*keys, *((name, None) for name in product["product"])])
    labels = _labels(case, keys)
    routes = _routes(case, routed, keys, [setups, crew_setups], labels["crew"])
    in_recipes = set(case.recipes["material"])
    is_component = np.array([name in in_recipes for name in product["product"]])
    needs = [uses, setups, components, recipes, crew_uses, crew_setups]
    processes = _processes(case, routes, _is_bought(routes, needs, is_component), labels["site"])
    items, moves, sites = items_of(case), moves_of(case), site_count(case)
    # A process takes its components where it is.
    parts = components.needed.index * sites + processes.item.index[components.process] % sites
    return Network(
        settings=case.settings,
        months=case.months,
        periods=Members({}, _inputs(case.periods, None), months),
        products=Owned(*own("product")),
        items=items,
        pools=pools_of(case, items),
        demands=_demands(case),
        processes=processes,
        routes=routes,
        subcontracts=Owned(*own("subcontract")),
        crews=crews_of(case),
        resources=Members({"resource": names(case, "resource")}, case.resources, months),
        materials=Members({"material": names(case, "material")}, case.materials, months),
        options=_options(case),
        inputs=replace(components, needed=Grouping(parts, len(items))),
        components=components,
        recipes=recipes,
        uses=uses,
        setups=setups,
        is_component=is_component,
        spaces=spaces_of(case, items),
        moves=moves,
        lanes=lanes_of(case, moves),
        crew_uses=crew_uses,
        crew_setups=crew_setups,
    )


def _inputs(table: pl.DataFrame, kind: str | None) -> pl.DataFrame:
    limits = (limit.input for limit in LIMITS.values() if limit.subject == kind)
    return table[[*_COLUMNS[kind], *limits]]


def _demands(case: Case) -> Demands:
    terms, amounts = inputs_of(case, "demand"), ("point", *CORNERS)
    keys, inputs = keys_of(case, terms, *DEMAND_KEYS), _inputs(terms, "demand")
    product = Grouping(positions(case, "product", keys["product"]), len(names(case, "product")))
    item = items_at(case, product.index, keys.get("site", ()))
    forecast = np.stack([grid(case, case.demand[name], np.nan) for name in amounts])
    firm = grid(case, inputs["orders"])
    if firm.any() and "customer" in keys:
        forecast = _less_named_orders(forecast, firm, keys["customer"], product)
    if inputs["max_wait"].count() or inputs["min_fill"].count():
        inputs = inputs.with_columns(
            pl.when(pl.col("max_wait").ne_missing(0)).then("backorder_cost"),
            pl.when(pl.col("min_fill") > 0).then("min_fill"),
        )
    is_learned = (case.demand["rule"] == "learned").cast(pl.Float64).alias("is_learned")
    raised = dict(zip(amounts, np.maximum(forecast, firm), strict=True))
    inputs = with_grids(inputs.hstack([is_learned]), **raised)
    return Demands(keys, inputs, len(case.months), product, item, *owed_of(case), forecast)


def _less_named_orders(
    forecast: Array, firm: Array, customers: list[str | None], product: Grouping
) -> Array:
    """The forecast of products that it gives for no customer, less what customers have ordered."""
    is_named = np.array([name is not None for name in customers])[:, None]
    by_customer = product.any(ever(forecast[-1] * is_named))[product.index, None]
    taken = product.total(firm * is_named * ~by_customer)[product.index]
    return np.asarray(np.maximum(forecast - taken * product.shares(forecast[0]), 0))


def crews_of(case: Case) -> Crews:
    """The network's crews. Unlike the rest, they can be had of a case that is not checked yet."""
    if (rows := case.crews).height:
        inputs = _inputs(rows, "crew").hstack(rows[["opening_workforce", "overtime_cost"]])
        wait = grid(case, rows["training_months"])[:, 0].astype(np.intp)
        return Crews({"crew": names(case, "crew")}, inputs, len(case.months), wait)
    opening = np.full(len(case.months), case.settings["opening_workforce"], float)
    inputs = with_grids(_inputs(case.periods, "crew"), opening_workforce=opening)
    inputs = inputs.hstack([inputs["wage"].clear(len(opening)).alias("overtime_cost")])
    return Crews(
        {}, inputs, len(case.months), np.array([case.settings["training_months"]], np.intp)
    )


def _options(case: Case) -> Options:
    adds_to = case.investments["resource"].to_list()[:: len(case.months)]
    resource = Grouping(positions(case, "resource", adds_to), len(names(case, "resource")))
    return Options({"option": names(case, "option")}, case.investments, len(case.months), resource)


@cached_by_argument
def all_routes(case: Case) -> pl.DataFrame:
    """The listed routes, and the only one of each other product, for every month."""
    columns = ["product", "route", "period", *TABLES["routes"].by_name]
    only = case.products.with_columns(route=pl.lit(ONLY_ROUTE))[columns]
    if case.routes.is_empty():
        return only
    only = only.filter(~pl.col("product").is_in(case.routes["product"].implode()))
    order = pl.col("product").cast(pl.Enum(names(case, "product")))
    return pl.concat([only, case.routes.select(columns)]).sort(order, maintain_order=True)


def _labels(case: Case, routes: list[tuple[Any, ...]]) -> dict[str, list[Any]]:
    """The site and the crew of each route. A product's only route has the product's."""
    rows = {
        (row[0], row[1]): row[2:]
        for row in case.labels[["product", "route", "site", "crew"]].rows()
    }
    found = [rows.get(key) or rows.get((key[0], None)) or (None, None) for key in routes]
    return {"site": [site for site, _ in found], "crew": [crew for _, crew in found]}


def _routes(
    case: Case,
    rows: pl.DataFrame,
    keys: list[tuple[Any, ...]],
    setups: list[Needs],
    crews: list[str],
) -> Routes:
    products, listed = [product for product, _ in keys], set(case.routes["product"].unique())
    product = Grouping(positions(case, "product", products), len(names(case, "product")))
    overtime_cost = grid(case, case.products["overtime_cost"], np.nan)[product.index]
    crew = Grouping(np.zeros(len(keys), np.intp), 1)
    if case.crews.height:
        crew = Grouping(positions(case, "crew", crews), len(names(case, "crew")))
        of_crew = grid(case, case.crews["overtime_cost"], np.nan)[crew.index]
        overtime_cost = np.where(np.isnan(overtime_cost), of_crew, overtime_cost)
    has_setup = ever(grid(case, rows["setup_cost"] + rows["min_lot"]))
    has_setup[np.concatenate([own.process for own in setups])] = True
    return Routes(
        keys={"product": products, "route": [r if p in listed else None for p, r in keys]},
        inputs=rows.hstack([pl.Series("overtime_cost", overtime_cost.ravel(), nan_to_null=True)]),
        months=len(case.months),
        product=product,
        crew=crew,
        has_setup=has_setup,
    )


def _processes(case: Case, routes: Routes, is_bought: Mask, sites: list[str]) -> Processes:
    count, products = routes.product.count, names(case, "product")
    subcontracts = case.products[["material_cost", "subcontract_cost", "subcontract_lead_time"]]
    subcontracts.columns = ["material_cost", "unit_cost", "lead_time"]
    inputs = pl.concat([routes.inputs[subcontracts.columns], subcontracts])
    product = Grouping(np.append(routes.product.index, np.arange(count)), count)
    yields = routes.inputs["yield"].extend_constant(1.0, subcontracts.height)
    return Processes(
        keys={"product": routes.keys["product"] + products},
        inputs=inputs[["material_cost", "unit_cost"]].hstack([yields]),
        months=len(case.months),
        product=product,
        item=items_at(
            case, product.index, [*sites, *homes(case).values()] if case.sites.height else ()
        ),
        kind=np.append(np.where(is_bought, Kind.BUY, Kind.MAKE), [Kind.SUBCONTRACT] * count),
        lead_time=grid(case, inputs["lead_time"])[:, 0].astype(np.intp),
    )


def _is_bought(routes: Routes, needs: list[Needs], is_component: Mask) -> Mask:
    """By routes, as in the view route_kinds. A plain product with no hours is made all the same."""
    working = np.concatenate([own.process[own.amounts.any(axis=1)] for own in needs])
    works = routes["labor_hours"].any(axis=1) | np.isin(np.arange(len(routes)), working)
    is_unusual = (is_component | routes.product.any(works))[routes.product.index]
    return np.asarray(~works & (is_unusual | routes["lead_time"].any(axis=1)))


def _uses(case: Case, routes: list[tuple[Any, ...]]) -> list[Needs]:
    """The hours that a unit takes, and those that a set-up takes: of resources, and of crews."""
    pairs, crews = (
        _pairs(routes, first_month(case, case.routings), "resource"),
        set(names(case, "crew")),
    )
    hours, setup_hours = (grid(case, case.routings[name]) for name in ("hours", "setup_hours"))
    sets_up, found = setup_hours.sum(axis=1) > 0, []
    for subject in ("resource", "crew"):
        own = [pair for pair in pairs if (pair[2] in crews) == (subject == "crew")]
        setups = [(process, row, name) for process, row, name in own if sets_up[row]]
        found += [_needs(case, own, subject, hours), _needs(case, setups, subject, setup_hours)]
    return found


def _recipes(case: Case, processes: list[tuple[Any, ...]]) -> tuple[Needs, Needs]:
    """The components that a unit takes, and the materials. A name that is both is the material."""
    quantity, limited = case.recipes["quantity"].to_numpy()[:, None], set(names(case, "material"))
    parts, materials = list[_Pair](), list[_Pair]()
    for process, row, name in _pairs(processes, case.recipes, "material"):
        if name in limited:
            materials.append((process, row, name))
        elif quantity[row] > 0:
            parts.append((process, row, name))
    return _needs(case, parts, "product", quantity), _needs(case, materials, "material", quantity)


def _pairs(processes: list[tuple[Any, ...]], rows: pl.DataFrame, subject: str) -> list[_Pair]:
    """The rows that hold for each process. That of its own route beats one with no route."""
    listed = defaultdict[tuple[str, str | None], dict[str, int]](dict)
    for row, (product, route, name) in enumerate(rows[["product", "route", subject]].rows()):
        listed[product, route][name] = row
    pairs = []
    for process, (product, route) in enumerate(processes):
        own, shared = listed[product, route], listed[product, None]
        pairs += [(process, row, name) for name, row in (own | shared | own).items()]  # own first
    return pairs


def _needs(case: Case, pairs: list[_Pair], subject: str, amounts: Array) -> Needs:
    process, rows = (np.array([pair[n] for pair in pairs], np.intp) for n in (0, 1))
    needed = positions(case, subject, (name for _, _, name in pairs))
    count = max(len(names(case, subject)), subject == "crew")
    return Needs(process, Grouping(needed, count), amounts[rows])
