"""The heaters example lives twelve months, against a ledger that is kept by plain arithmetic.

Its ERP reports demand by customer, output by family, the open lines of orders, and once a quarter
the stock by site. So in most months fapp must work out where the goods are, and who is owed.
"""

import csv
import random
import shutil
from collections import Counter, defaultdict
from itertools import pairwise
from math import inf
from pathlib import Path

import pytest

import fapp_model
from tests.support import ROOT, month, write_case

HEATERS = ROOT / "data" / "heaters"
SITE_OF = {"Contract": "North", "Trade": "South", "Web": "Depot"}
SLOW_LANE, SMALL_LANE = ("North", "Depot"), ("South", "Depot")
# The ways on which a site that is short gets goods within the month, the shortest first.
WAYS = [
    ("North", "South"), ("South", "North"), ("South", "Depot"), ("Depot", "South"),
    ("North", "South", "Depot"), ("Depot", "South", "North"),
]  # fmt: skip
BREAKDOWN, RUSH, QUIT = (9, 10), 2, 4


def table(name):
    return list(csv.DictReader((HEATERS / f"{name}.csv").read_text().splitlines()))


PRODUCTS = {row["product"]: row for row in table("products")}
FORECAST = {(row["product"], row["customer"]): row for row in table("forecast")}


class Ledger:
    def __init__(self):
        self.stock = Counter(
            {(p, row["site"]): int(row["opening_stock"]) for p, row in PRODUCTS.items()}
        )
        self.stock.update(
            {(r["product"], r["site"]): int(r["opening_stock"]) for r in table("product_sites")}
        )
        self.on_the_way, self.owed, self.firm = Counter(), Counter(), Counter()
        self.people = Counter(
            {row["crew"]: int(row["opening_workforce"]) for row in table("crews")}
        )
        self.joining = defaultdict(Counter)

    def send(self, planned):
        """The planned loads leave, as far as the goods are there."""
        self.moved = dict(planned)
        for _ in range(3):
            for product, site in list(self.stock):
                coming = sum(
                    n
                    for (p, a, b), n in self.moved.items()
                    if (p, b) == (product, site) and (a, b) != SLOW_LANE
                )
                loads = {key: n for key, n in planned.items() if key[:2] == (product, site) and n}
                share = min((self.stock[product, site] + coming) / (sum(loads.values()) or 1), 1)
                self.moved |= {key: n * share for key, n in loads.items()}
        for (product, origin, destination), units in self.moved.items():
            self.stock[product, origin] -= units
            goal = self.on_the_way if (origin, destination) == SLOW_LANE else self.stock
            goal[product, destination] += units

    def fetch(self, site, wanted):
        """A site that is short sends less away, and then calls for more."""
        for way in (way for way in WAYS if way[-1] == site):
            units = {
                p: max(min(self.stock[p, way[0]], n - self.stock[p, site]), 0)
                for p, n in wanted.items()
            }
            for a, b in pairwise(way):
                back = {p: min(n, self.moved.get((p, b, a), 0)) for p, n in units.items()}
                more = {p: (n - back[p]) * (a != "Depot") for p, n in units.items()}
                if (a, b) == SMALL_LANE and (asked := sum(more.values())):
                    room = 500 - sum(self.moved[p, a, b] for p in PRODUCTS)
                    more = {p: n * min(max(room, 0) / asked, 1) for p, n in more.items()}
                units = {p: back[p] + more[p] for p in units}
            for product, n in units.items():
                for a, b in pairwise(way):
                    back = min(n, self.moved.get((product, b, a), 0))
                    self.moved[product, b, a] = self.moved.get((product, b, a), 0) - back
                    self.moved[product, a, b] = self.moved.get((product, a, b), 0) + n - back
                self.stock[product, way[0]] -= n
                self.stock[product, site] += n

    def ship(self, customer, wanted):
        """What is left of the orders `wanted`."""
        self.fetch(site := SITE_OF[customer], wanted)
        shipped = {
            product: min(units, self.stock[product, site]) for product, units in wanted.items()
        }
        self.stock.subtract({(product, site): units for product, units in shipped.items()})
        return {product: units - shipped[product] for product, units in wanted.items()}

    def serve(self, demand, ordered, planned, kept):
        """Firm orders first; then those that would be lost; then those that wait, dearest first.

        Whoever the plan leaves short gets what it planned, and then only stock beyond its own.
        """

        def of(customer, units):
            return {product: units[product, customer] for product in PRODUCTS}

        firm = {p: self.firm[p] + ordered[p] for p in PRODUCTS}
        rest = {p: self.owed[p, "Contract"] + demand[p, "Contract"] - firm[p] for p in PRODUCTS}
        overdue, trade = of("Trade", self.owed), of("Trade", demand)  # it waits one month
        claims = [
            ("Contract", firm), ("Web", of("Web", demand)), ("Trade", overdue),
            ("Contract", rest), ("Trade", trade),
        ]  # fmt: skip
        ration = {
            k: r["shipped"] for k, r in planned.items() if r["declined"] + r["backlog"] > 1e-6
        }

        def give(customer, orders, most):
            asked = {p: min(units, max(most[p], 0)) for p, units in orders.items()}
            for product, left in self.ship(customer, asked).items():
                orders[product] -= asked[product] - left
            return asked

        beyond = []
        for customer, orders in claims:
            most = {p: ration.get((p, customer), inf) for p in PRODUCTS}
            beyond.append({p: max(orders[p] - most[p], 0) for p in PRODUCTS})
            for product, units in give(customer, orders, most).items():
                ration[product, customer] = most[product] - units
        for (customer, orders), more in zip(claims, beyond, strict=True):
            there = {p: sum(self.stock[p, site] for site in SITE_OF.values()) for p in PRODUCTS}
            give(customer, orders, {p: min(more[p], there[p] - kept[p]) for p in PRODUCTS})

        for (product, customer), row in planned.items():
            if customer == "Trade" and row["declined"] > 1e-6:
                trade[product] = min(trade[product], max(row["backlog"] - overdue[product], 0))
        self.firm = Counter(firm)
        self.owed = Counter({(p, "Contract"): firm[p] + rest[p] for p in PRODUCTS})
        self.owed.update({(p, "Trade"): trade[p] for p in PRODUCTS})


def figures(rows, value, *keys):
    return {
        tuple(row[key] for key in keys): row[value] for row in rows if abs(row[value] or 0) > 1e-6
    }


def nonzero(counter):
    found = {key if isinstance(key, tuple) else (key,): n for key, n in counter.items() if n > 1e-6}
    return pytest.approx(found, abs=1e-5)


def test_stock_orders_owed_and_people_agree_with_the_ledger_each_month(sql, monkeypatch):
    monkeypatch.setattr("fapp_model.risk.draws.MOST_RESOLVED", 0)  # risk is not the subject
    rng, ledger, seen = random.Random(7), Ledger(), Counter()
    workspace, plant = fapp_model.Workspace("workspace"), Path(shutil.copytree(HEATERS, "heaters"))
    lines = [
        {"item": r["Item"], "due": r["Due Date"], "open": int(r["Open Qty"])}
        for r in table("orders")
    ]
    for n in range(13):
        run = fapp_model.plan(plant, variants=["hedged"], workspace=workspace)
        workspace.approve(number := workspace.record(run), "hedged")
        assert run.case.as_of.isoformat()[:7] == month(n)

        def now(name, number=number, n=n):
            return sql(f"from {name} where run_id = {number} and period = '{month(n)}-01'")

        items, demands = now("case_product_sites"), now("case_demand_terms")
        assert figures(items, "opening_stock", "product", "site") == nonzero(ledger.stock), n
        assert figures(items, "under_way", "product", "site") == nonzero(ledger.on_the_way), n
        assert figures(demands, "opening_backlog", "product", "customer") == nonzero(ledger.owed), n
        assert figures(demands, "overdue", "product") == nonzero(ledger.firm), n
        assert figures(now("case_crews"), "opening_workforce", "crew") == nonzero(ledger.people), n
        assert not [notice for notice in run.notices if "counts differ" in notice]
        assert n == 0 or any("shared out as the plan had it" in notice for notice in run.notices)
        seen.update(
            name
            for name in ("on_the_way", "owed", "firm")
            if sum(getattr(ledger, name).values()) > 1
        )
        if n == 12:
            break

        for row in now("crew_plan"):
            ledger.joining[n + 2 * (row["crew"] == "welders")][row["crew"]] += row["hired"]
            ledger.people[row["crew"]] += ledger.joining[n][row["crew"]] - row["laid_off"]
        ledger.people["south assembly"] -= n == QUIT

        ledger.stock.update(ledger.on_the_way)
        ledger.on_the_way, made = Counter(), Counter()
        pace = {p: 0.15 if n in BREAKDOWN else rng.uniform(0.9, 1.05) for p in PRODUCTS}
        for row in now("site_plan"):
            product = row["product"]
            made[product] += (units := row["started"] * pace[product])
            ledger.stock[product, row["site"]] += units * float(PRODUCTS[product]["yield"] or 1)
        ledger.send(
            {(r["product"], r["origin"], r["destination"]): r["quantity"] for r in now("lane_plan")}
        )

        ordered = Counter()
        for line in (line for line in lines if line["due"][:7] == month(n)):
            ordered[line["item"]] += line["open"]
        demand = Counter({
            key: round(int(row[month(n)]) * rng.uniform(0.8, 1.2) * (1.5 if n == RUSH else 1))
            for key, row in FORECAST.items()
        })  # fmt: skip
        demand |= {(product, "Contract"): units for product, units in ordered.items()}
        planned = {(row["product"], row["customer"]): row for row in now("customer_plan")}
        kept = {row["product"]: row["stock"] for row in now("product_plan")}
        ledger.serve(demand, ordered, planned, kept)

        still_open = Counter(ledger.firm)
        for line in sorted(lines, key=lambda line: line["due"], reverse=True):
            if line["due"][:7] <= month(n):  # the oldest lines were shipped first
                line["open"] = min(line["open"], still_open[line["item"]])
                still_open[line["item"]] -= line["open"]
        lines = [line for line in lines if line["open"] > 1e-6]
        for product in rng.sample(
            sorted(p for p, customer in FORECAST if customer == "Contract"), 4
        ):
            units = round(0.4 * int(FORECAST[product, "Contract"][month(n + 2)]))
            lines.append(
                {"item": product, "due": f"{month(n + 2)}-{rng.randint(10, 28)}", "open": units}
            )
        actuals = [
            {"product": p, "customer": c, "demand": units} for (p, c), units in demand.items()
        ]
        actuals += [{"product": product, "produced": units} for product, units in made.items()]
        if n % 3 == 2:
            actuals += [
                {"product": p, "site": s, "stock": max(x, 0)} for (p, s), x in ledger.stock.items()
            ]
        people = [{"crew": crew, "workforce": count} for crew, count in ledger.people.items()]
        write_case(
            plant,
            actuals=[row | {"period": month(n)} for row in actuals],
            period_actuals=[
                row | {"period": month(n)}
                for row in (people if n % 2 == 0 else [{"workforce": sum(ledger.people.values())}])
            ],
            orders=[
                {"Order No": f"SO-{n}{k}", "Customer": "Contract", "Item": line["item"]}
                | {"Due Date": line["due"], "Open Qty": line["open"]}
                for k, line in enumerate(lines)
            ],
        )
    assert min(seen[name] for name in ("on_the_way", "owed", "firm")) >= 1, seen
    achieved = sql("from toc_achieved")
    assert len(achieved) == 12
    assert all(row["net_profit"] is not None for row in achieved)
