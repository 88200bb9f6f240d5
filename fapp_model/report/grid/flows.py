"""The blocks of goods: the stock equation and the fate of orders, at each level of detail."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from fapp_model.arrays import Array
from fapp_model.case.case import DEMAND_KEYS, home_of
from fapp_model.case.customers import whose
from fapp_model.case.fields import TABLES
from fapp_model.case.overrides import TOTAL_FORECAST
from fapp_model.explain.customers import NO_CUSTOMER
from fapp_model.explain.months_across import COVER, all_products, cover
from fapp_model.explain.summary import is_sold
from fapp_model.explain.words import word
from fapp_model.network.sizes import sizes_of
from fapp_model.report.grid.goods import SHORT, Goods, Keys, Level
from fapp_model.report.grid.lines import Blocks, Input, Line, Mark, Sign, where_any

_FORECAST = Input(TOTAL_FORECAST, "demand", TOTAL_FORECAST.name)
_ORDERS = TABLES["products"].by_name["orders"]
_HINTS = {
    "typed": "The range of demand moves with it.",
    "forecast": "Firm orders consume the forecast, and raise it where they are more.",
    "effective_demand": "What this variant sets out to serve; if hedged, the mean of the range.",
    "opening_stock": "The first month's is under Inputs.",
    "production": "Production is decided for each product, in the sheet Products.",
    "arrived": "What was started, after its lead time and yield, and receipts.",
    "cover": "How many of the following months the closing stock would last.",
}


def total(goods: Goods) -> Blocks:
    return _stock(goods, "total", {}, [all_products(goods.case)], only_sold=True)


def by_group(goods: Goods) -> Blocks:
    names = [name for name in dict.fromkeys(goods.group_of.values()) if name]
    return _stock(goods, "group", {"group": names}, names)


def by_product(goods: Goods) -> Blocks:
    names = goods.network.products.names
    return _stock(goods, "product", {"product": names}, names)


def by_site(goods: Goods) -> Iterator[Blocks]:
    """Each site's products that are sold, and then each product at each site."""
    sites = list(dict.fromkeys(goods.network.items.keys["site"]))
    yield _stock(goods, "site", {"site": sites}, sites, only_sold=True)
    pairs = [(product, site) for site in sites for product in goods.network.products.names]
    keys = {"product": [pair[0] for pair in pairs], "site": [pair[1] for pair in pairs]}
    yield _stock(goods, "item", keys, [whose(product, None, site) for product, site in pairs])


def by_customer(goods: Goods) -> Iterator[Blocks]:
    """Each customer's products together, and then each demand."""
    demands = goods.network.demands.keys
    place = {name: n for n, name in enumerate(dict.fromkeys(demands["customer"]))}
    titles = [name or NO_CUSTOMER for name in place]
    yield _orders(goods, "customer", {"customer": list(place)}, titles)
    rows = zip(*(demands[key] for key in DEMAND_KEYS), strict=True)
    ordered = sorted(rows, key=lambda row: place[row[1]])
    keys = dict(zip(DEMAND_KEYS, zip(*ordered, strict=True), strict=True))
    yield _orders(goods, "demand", keys, [whose(*row) for row in ordered])


def _line(name: str, values: Array) -> Line:
    return Line(name, word(name), values, hint=_HINTS.get(name, ""))


def _if_any(name: str, values: Array, sign: Sign = "", least: float = 1e-6) -> Line:
    return replace(_line(name, values), sign=sign, shown=where_any(values, least))


def _stock(
    goods: Goods, kind: str, keys: Keys, titles: Sequence[str], only_sold: bool = False
) -> Blocks:
    """Blocks that read as the stock equation, between the forecast and what is short of it."""
    items, demands = (goods.level(keys, things, only_sold) for things in ("item", "demand"))
    own = {name: items.total(values) for name, values in goods.of_items.items()}
    asked, sales, short = _demand_lines(goods, demands, kind)
    if "site" in keys:
        made = own["started"] if goods.plan.sites.height else own["arrived"]
        sources = []
        moves = [_if_any("moved_in", own["moved_in"], "+")]
        moves += [_if_any("moved_out", own["moved_out"], "−")]
    else:
        products = goods.level(keys, "product", only_sold)
        made, *parts = map(products.total, goods.of_products.values())
        names = ("overtime", "subcontracted")
        sources = [_if_any(name, part, "·") for name, part in zip(names, parts, strict=True)]
        moves = [_if_any("net_sent", own["moved_out"] - own["moved_in"], "−")]
    supply = [_line("production", made), *sources]
    if kind == "product":
        pinned = goods.network.grid(goods.case.products["decided_production"], np.nan)
        supply[0] = replace(supply[0], decision="production", pinned=pinned, hint="")
    if where_any(own["arrived"] - made).any():
        supply.append(replace(_line("arrived", own["arrived"]), sign="+"))
    else:
        supply[0] = replace(supply[0], sign="+")
    need = demands.total(goods.of_demands["forecast"]) + own["consumed"]
    covered = Line("cover", COVER, cover(own["stock"], need), "none", "months")
    lines = [
        *asked,
        replace(_line("opening_stock", own["opening_stock"]), total="first"),
        *supply,
        *moves,
        replace(sales, sign="−"),
        *(_if_any(name, own[name], "−") for name in ("consumed", "expired")),
        replace(_line("stock", own["stock"]), total="last", sign="="),
        replace(covered, shown=where_any(own["stock"]), hint=_HINTS["cover"]),
        *short,
    ]
    return Blocks(kind, keys, titles, lines, np.fmax.reduce(np.hstack([need, made]), axis=1))


def _orders(goods: Goods, kind: str, keys: Keys, titles: Sequence[str]) -> Blocks:
    level = goods.level(keys, "demand")
    asked, sales, short = _demand_lines(goods, level, kind)
    revenue = _line("revenue", level.total(goods.of_demands["revenue"]))
    return Blocks(kind, keys, titles, [*asked, sales, *short, revenue], asked[0].values.max(axis=1))


def _demand_lines(goods: Goods, level: Level, kind: str) -> tuple[list[Line], Line, list[Line]]:
    """The lines of what is asked for, that of sales, and those of what is short."""
    own = {name: level.total(values) for name, values in goods.of_demands.items()}
    few = sizes_of(goods.network).few_units
    is_raised = where_any(own["forecast"] - own["typed"])
    sells = is_sold(goods.case)[goods.network.demands.product.index].astype(float)
    typed = replace(_line("typed", own["typed"]), input=_FORECAST, shown=level.total(sells) > 0)
    orders = _if_any("orders", own["orders"])
    firm = Input(_ORDERS, home_of(goods.case, "demand"), _ORDERS.name)
    asked = [
        replace(typed, label=word("forecast") + " before orders" * bool(is_raised.any())),
        replace(orders, input=firm) if kind in ("product", "demand") else orders,
        replace(_line("forecast", own["forecast"]), shown=is_raised),
        replace(
            _line("effective_demand", own["effective_demand"]),
            shown=where_any(own["effective_demand"] - own["forecast"], few),
        ),
    ]

    @cache
    def why(member: int, month: int) -> str:
        return goods.why_short(np.flatnonzero(level.index == member), month)

    def marked(line: Line, units: Array) -> Line:
        return replace(line, mark=Mark("short", units > few, why))

    sales = marked(_line("shipped", own["shipped"]), np.sum([own[name] for name in SHORT], axis=0))
    short = [marked(_if_any(name, own[name], least=few), own[name]) for name in SHORT]
    backlog = replace(_if_any("backlog", own["backlog"], least=few), total="last")
    return asked, sales, [*short, backlog]
