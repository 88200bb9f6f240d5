"""Compiles a case into its network, which spells out what the tables' shorthands stand for.

A product is one item, with one pool, one demand and one subcontract. It has one route unless the
table routes lists some, and the workforce is one crew.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from fapp_model.arrays import Array, Grouping, Mask, ever, with_grids
from fapp_model.caching import cached_by_argument
from fapp_model.case.case import Case, first_month, grid, names, positions
from fapp_model.case.field_types import CORNERS, ONLY_ROUTE
from fapp_model.case.fields import TABLES
from fapp_model.case.limits import LIMITS
from fapp_model.case.owed import owed_of
from fapp_model.network.network import (
    Crews,
    Demands,
    Items,
    Kind,
    Members,
    Needs,
    Network,
    Options,
    Owned,
    Pools,
    Processes,
    Routes,
)

# The columns of products and periods that each kind of member takes, besides those of its limits.
_COLUMNS = {
    "product": (
        "product", "period", "mean_ratio", "change_cost", "previous_production", "discontinued",
    ),
    "item": ("holding_cost", "opening_stock", "receipts", "under_way", "aged_stock", "shelf_life"),
    "pool": ("target_stock", "target_cover", "shortfall_cost"),
    "demand": ("price", "backorder_cost", "opening_backlog"),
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
    uses, setups = _uses(case, keys)
    components, recipes = _recipes(case, [*keys, *((name, None) for name in product["product"])])
    routes = _routes(case, routed, keys, setups)
    in_recipes = set(case.recipes["material"])
    is_component = np.array([name in in_recipes for name in product["product"]])
    is_bought = _is_bought(routes, [uses, setups, components, recipes], is_component)
    return Network(
        settings=case.settings,
        months=case.months,
        periods=Members({}, _inputs(case.periods, None), months),
        products=Owned(*own("product")),
        items=Items(*own("item")),
        pools=Pools(*own("pool"), item=each, pool=each),
        demands=_demands(case, each),
        processes=_processes(case, routes, is_bought),
        routes=routes,
        subcontracts=Owned(*own("subcontract")),
        crews=crews_of(case),
        resources=Members({"resource": names(case, "resource")}, case.resources, months),
        materials=Members({"material": names(case, "material")}, case.materials, months),
        options=_options(case),
        inputs=components,
        components=components,
        recipes=recipes,
        uses=uses,
        setups=setups,
        is_component=is_component,
    )


def _inputs(table: pl.DataFrame, kind: str | None) -> pl.DataFrame:
    limits = (limit.input for limit in LIMITS.values() if limit.subject == kind)
    return table[[*_COLUMNS[kind], *limits]]


def _demands(case: Case, each: Grouping) -> Demands:
    is_learned = (case.demand["rule"] == "learned").cast(pl.Float64).alias("is_learned")
    forecast = [*case.demand[["point", *CORNERS]], is_learned]
    owed, price = owed_of(case)
    return Demands(
        keys={"product": names(case, "product")},
        inputs=_inputs(case.products, "demand").hstack(forecast),
        months=len(case.months),
        product=each,
        item=each,
        owed=owed,
        owed_price=price,
    )


def crews_of(case: Case) -> Crews:
    """The network's crews. Unlike the rest, they can be had of a case that is not checked yet."""
    opening = np.full(len(case.months), case.settings["opening_workforce"], float)
    inputs = with_grids(_inputs(case.periods, "crew"), opening_workforce=opening)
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


def _routes(case: Case, rows: pl.DataFrame, keys: list[tuple[Any, ...]], setups: Needs) -> Routes:
    products, listed = [product for product, _ in keys], set(case.routes["product"].unique())
    product = Grouping(positions(case, "product", products), len(names(case, "product")))
    overtime_cost = grid(case, case.products["overtime_cost"], np.nan)[product.index]
    has_setup = ever(grid(case, rows["setup_cost"] + rows["min_lot"]))
    has_setup[setups.process] = True
    return Routes(
        keys={"product": products, "route": [r if p in listed else None for p, r in keys]},
        inputs=rows.hstack([pl.Series("overtime_cost", overtime_cost.ravel(), nan_to_null=True)]),
        months=len(case.months),
        product=product,
        crew=Grouping(np.zeros(len(keys), np.intp), 1),
        has_setup=has_setup,
    )


def _processes(case: Case, routes: Routes, is_bought: Mask) -> Processes:
    count, products = routes.product.count, names(case, "product")
    subcontracts = case.products[["material_cost", "subcontract_cost", "subcontract_lead_time"]]
    subcontracts.columns = ["material_cost", "unit_cost", "lead_time"]
    inputs = pl.concat([routes.inputs[subcontracts.columns], subcontracts])
    product = Grouping(np.append(routes.product.index, np.arange(count)), count)
    return Processes(
        keys={"product": routes.keys["product"] + products},
        inputs=inputs[["material_cost", "unit_cost"]],
        months=len(case.months),
        product=product,
        item=product,
        kind=np.append(np.where(is_bought, Kind.BUY, Kind.MAKE), [Kind.SUBCONTRACT] * count),
        lead_time=grid(case, inputs["lead_time"])[:, 0].astype(np.intp),
    )


def _is_bought(routes: Routes, needs: list[Needs], is_component: Mask) -> Mask:
    """By routes, as in the view route_kinds. A plain product with no hours is made all the same."""
    working = np.concatenate([own.process[own.amounts.any(axis=1)] for own in needs])
    works = routes["labor_hours"].any(axis=1) | np.isin(np.arange(len(routes)), working)
    is_unusual = (is_component | routes.product.any(works))[routes.product.index]
    return np.asarray(~works & (is_unusual | routes["lead_time"].any(axis=1)))


def _uses(case: Case, routes: list[tuple[Any, ...]]) -> tuple[Needs, Needs]:
    """The hours of resources that a unit takes, and those that a set-up takes."""
    pairs = _pairs(routes, first_month(case, case.routings), "resource")
    hours, setup_hours = (grid(case, case.routings[name]) for name in ("hours", "setup_hours"))
    sets_up = setup_hours.sum(axis=1) > 0
    setups = [(process, row, name) for process, row, name in pairs if sets_up[row]]
    return _needs(case, pairs, "resource", hours), _needs(case, setups, "resource", setup_hours)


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
    return Needs(process, Grouping(needed, len(names(case, subject))), amounts[rows])
