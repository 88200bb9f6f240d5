"""A naive model of every rule of the shop floor, and of customers, crews and sites.

It shares no code with fapp. It tracks stock by age and orders by the month in which they came, and
has one large M for each yes or no. `tests/random_shops.py` makes its tables.
"""

import itertools
from collections import defaultdict

import highspy

from tests.support import month

M = 20_000


def _holding(tables, table, name, route, key):
    """The product's rows that hold for a route."""
    own = [row for row in tables[table] if row["product"] == name]
    return {row[key]: row for r in (None, route) for row in own if row["route"] == r}.values()


def _routes(tables, product):
    listed = [row for row in tables.get("routes", []) if row["product"] == product["product"]]
    for row in listed or [{}]:
        yield {"route": None} | product | {k: v for k, v in row.items() if v is not None}


def _wanted(tables, name, t):
    """The forecast of month t, and what other products then take of this one for theirs."""
    own = [row["demand"] for row in tables["forecast"] if row["product"] == name]
    units = own[min(t, len(own) - 1)] if own else 0
    for user in tables["products"]:
        ways = [(route["route"], route["lead_time"]) for route in _routes(tables, user)]
        bought = [(None, user["subcontract_lead_time"])] if user["subcontract_cost"] else []
        for group in (ways, bought):
            takes = [
                (-row["quantity"], lead_time or 0)
                for route, lead_time in group
                for row in _holding(tables, "recipes", user["product"], route, "material")
                if row["material"] == name
            ]
            if takes:
                less, lead_time = min(takes)
                units -= less * _wanted(tables, user["product"], t + lead_time)
                break
    return units


def _least_lot(route):
    units = route["min_output"] or 0
    while units and (units < (route["min_lot"] or 0) or units % (route["lot_multiple"] or 1)):
        units += 1
    return units


def _filled(*rows):
    """The rows as one, in which the last cell that is not empty counts."""
    return {name: value for row in rows for name, value in row.items() if value is not None}


def _rows(tables, table, **keys):
    """The table's rows that have these keys."""
    return [r for r in tables.get(table, []) if all(r.get(k) == v for k, v in keys.items())]


def _month(row):
    return int(row["period"][-2:]) - 1


class _Shop:
    """The model as it grows. `comes` and `goes` are by product or material, site and month."""

    def __init__(self, tables):
        self.tables, self.settings, self.periods = tables, tables["settings"], tables["periods"]
        self.months = range(len(self.periods))
        self.h = h = highspy.Highs()
        h.silent()
        h.setOptionValue("mip_rel_gap", 0)
        for heuristic in ("rins", "rens", "feasibility_jump", "root_reduced_cost"):
            h.setOptionValue(f"mip_heuristic_run_{heuristic}", False)  # slower than the search
        h.setOptionValue("mip_feasibility_tolerance", 1e-7)
        self.zero = zero = self.new(0)
        self.revenue = zero + 0
        self.cost, self.invested, self.load, self.comes, self.goes, self.stock = (
            defaultdict(lambda: zero + 0) for _ in range(6)
        )
        self.hours, self.extra = (defaultdict(lambda: zero + 0) for _ in range(2))  # by crew
        self.sites = [row["site"] for row in tables.get("sites", [])] or [None]
        self.crews = {row["crew"]: row for row in tables.get("crews", [])} or {None: {}}

    def new(self, most=None, whole=False):
        add = self.h.addIntegral if whole else self.h.addVariable
        return add(lb=0, ub=self.h.inf if most is None else most)

    def total(self, terms):
        return self.h.qsum([self.zero, *terms])

    def site_of(self, *rows):
        return _filled(*rows).get("site", self.sites[0])

    def make(self, product):
        h, name, tables = self.h, product["product"], self.tables
        pins = _rows(tables, "product_periods", product=name)
        frozen = {_month(row): n for row in pins if (n := row["frozen_production"]) is not None}
        output = defaultdict(list)

        def start(route, site, t, units, lead_time, least, share=1):
            h.addConstr(units >= least)
            output[t].append(units)
            if t + (lead_time or 0) in self.months:
                self.comes[name, site, t + (lead_time or 0)] += share * units
            elif t not in frozen:
                h.addConstr(units <= least)
            for row in _holding(tables, "recipes", name, route, "material"):
                where = None if row["material"] == "steel" else site
                self.goes[row["material"], where, t] += row["quantity"] * units

        for route, t in itertools.product(_routes(tables, product), self.months):
            labor, crew = route["labor_hours"] or 0, route.get("crew") or next(iter(self.crews))
            rate = product["overtime_cost"] or self.crews[crew].get("overtime_cost")
            usual, overtime = self.new(), self.new(None if labor and rate else 0)
            units, yes = usual + overtime, self.new(1, True)
            h.addConstrs(units <= M * yes, units >= (route["min_lot"] or 0) * yes)
            h.addConstr(units <= (route["max_output"] or M))
            if route["lot_multiple"]:
                h.addConstr(units == route["lot_multiple"] * self.new(None, True))
            terms = route["lead_time"], _least_lot(route), route.get("yield") or 1
            start(route["route"], self.site_of(route), t, units, *terms)
            self.hours[crew, t] += labor * usual
            self.extra[crew, t] += labor * overtime
            self.cost[t] += ((route["material_cost"] or 0) + (route["unit_cost"] or 0)) * units
            self.cost[t] += (route["setup_cost"] or 0) * yes + (rate or 0) * labor * overtime
            for need in _holding(tables, "routings", name, route["route"], "resource"):
                self.load[need["resource"], t] += need["hours"] * units + need["setup_hours"] * yes
        for t in self.months if product["subcontract_cost"] else ():
            units, least = self.new(30), product.get("min_subcontract") or 0
            start(None, self.site_of(product), t, units, product["subcontract_lead_time"], least)
            self.cost[t] += (product["subcontract_cost"] + (product["material_cost"] or 0)) * units
        for t, units in frozen.items():
            h.addConstr(self.total(output[t]) == units)
        for row in _rows(tables, "receipts", product=name):
            self.comes[name, self.site_of(product, row), _month(row)] += row["quantity"]

    def sell(self, product):
        name, wanted = product["product"], defaultdict(lambda: defaultdict(float))
        for table, column in (("forecast", "demand"), ("orders", "quantity")):
            for row in _rows(self.tables, table, product=name):
                customer = row.get("customer")
                own = _rows(self.tables, "customers", customer=customer, product=None)
                wanted[customer, self.site_of(product, *own, row)][table, _month(row)] += row[
                    column
                ]
        for months in (self.months[:1], self.months, None):
            weights = {
                key: sum(units["forecast", t] for t in months) if months else 1
                for key, units in wanted.items()
            }
            if any(weights.values()):
                break
        for key, units in wanted.items():
            owed = (product.get("opening_backlog") or 0) * weights[key] / sum(weights.values())
            self.serve(product, *key, units, owed)

    def serve(self, product, customer, site, wanted, owed):
        """One demand. `waiting` holds what is still owed of each month's orders."""
        h, name = self.h, product["product"]
        waiting, taken, prices = {-1: self.zero + owed}, {-1: owed}, {}
        for t in self.months:
            keys = (None, None), (name, None), (name, month(t))
            rows = (
                _rows(self.tables, "customers", customer=customer, product=p, period=m)
                for p, m in keys
            )
            terms = _filled(product, *itertools.chain(*rows))
            prices[t] = terms.get("price", 0)
            wait, penalty = terms.get("max_wait"), terms.get("lost_sale_cost")
            demand = max(wanted["forecast", t], wanted["orders", t])
            refused = self.new(0 if wait is penalty is None else demand)
            taken[t] = demand - refused
            before = waiting | {t: taken[t]}
            waiting = {came: self.new() for came in before}
            for came, units in before.items():
                h.addConstr((shipped := units - waiting[came]) >= 0)
                self.goes[name, site, t] += shipped
                self.revenue += prices[max(came, 0)] * shipped
            backlog = self.total(waiting.values())
            if wait is not None:
                h.addConstr(backlog <= self.total(n for s, n in taken.items() if s > t - wait))
            if terms.get("min_fill"):
                h.addConstr(refused + backlog <= (1 - terms["min_fill"]) * demand)
            gone = refused + backlog if t == self.months[-1] else refused
            self.cost[t] += terms["backorder_cost"] * backlog + (penalty or 0) * gone
        h.addConstrs(taken[t] - waiting[t] >= wanted["orders", t] for t in self.months)

    def lanes_of(self, name):
        """The lanes that are open to a product, by their ends, with the product's own limit."""
        general = {
            (r["origin"], r["destination"]): r for r in _rows(self.tables, "lanes", product=None)
        }
        lanes = {ends: _filled(row | {"max_quantity": None}) for ends, row in general.items()}
        for row in _rows(self.tables, "lanes", product=name):
            ends = row["origin"], row["destination"]
            lanes[ends] = _filled(lanes.get(ends, {}), row)
        return lanes

    def keep(self, product):
        """Stock and lanes, by the month in which each unit came into being."""
        h, name, life = self.h, product["product"], product["shelf_life"]
        lanes, travelling = self.lanes_of(name), defaultdict(lambda: self.zero + 0)
        for ((origin, destination), lane), t in itertools.product(lanes.items(), self.months):
            there = t + lane.get("lead_time", 0)
            births = range(-1 if life is None or not there else max(there - life, -1), t + 1)
            sent = {born: self.new() for born in births if there in self.months}
            for born, units in sent.items():
                travelling[origin, born, t] -= units
                travelling[destination, born, there] += units
            h.addConstr((units := self.total(sent.values())) <= lane.get("max_quantity", M))
            self.cost[t] += lane.get("unit_cost", 0) * units
            self.load[origin, destination, t] += units
        left, taken = {}, {}
        for site in self.sites:
            own = _filled(*_rows(self.tables, "product_sites", product=name, site=site))
            at_home = product["opening_stock"] if site == self.site_of(product) else 0
            layers = {-1: self.zero + own.get("opening_stock", at_home)}
            for t in self.months:
                before = layers | {t: self.comes[name, site, t]}
                layers = {born: self.new() for born in before}
                for born, units in before.items():
                    left[site, born, t] = layers[born]
                    taken[site, born, t] = units + travelling[site, born, t] - layers[born]
                gone = [taken[site, born, t] for born in before]
                h.addConstrs(units >= 0 for units in gone)
                h.addConstr(self.total(gone) == self.goes[name, site, t])
                if life is not None:
                    layers = {born: n for born, n in layers.items() if t - born < life}
                self.stock[name, site, t] = stock = self.total(layers.values())
                self.cost[t] += own.get("holding_cost", product["holding_cost"]) * stock
                self.limit_stock(product, own, stock, t)
        for t in self.months:
            stock = self.total(self.stock[name, site, t] for site in self.sites)
            self.limit_stock(product, _filled(product), stock, t)
        if life is not None:
            self.take_oldest_first(lanes, life, left, taken)

    def take_oldest_first(self, lanes, life, left, taken):
        """If any of an age rots, none of it is passed over for newer units within free reach."""
        for old in range(-1, len(self.months) - life):
            end, rots = max(old + life, 0), self.new(1, True)
            self.h.addConstr(self.total(left[site, old, end] for site in self.sites) <= M * rots)
            for site, t in itertools.product(self.sites, range(max(old, 0), end + 1)):
                near, stays = self.free_reach(lanes, site), self.new(1, True)
                newer = self.total(
                    n for (at, born, s), n in taken.items() if at in near and born > old and s == t
                )
                self.h.addConstr(left[site, old, t] <= M * stays)
                self.h.addConstr(newer + M * (stays + rots) <= 2 * M)

    def free_reach(self, lanes, site):
        whole = _rows(self.tables, "lanes", product=None)
        limited = {(r["origin"], r["destination"]) for r in whole if r.get("max_quantity")}
        near = {site}
        for _, (ends, lane) in itertools.product(self.sites, lanes.items()):
            hinders = any(lane.get(name) for name in ("unit_cost", "lead_time", "max_quantity"))
            if ends[0] in near and not hinders and ends not in limited:
                near.add(ends[1])
        return near

    def limit_stock(self, product, row, stock, t):
        floor = max(row.get("min_stock", 0), row.get("closing_stock", 0) * (t == self.months[-1]))
        self.h.addConstrs(stock >= floor, stock <= row.get("max_stock", M))
        target, cover = row.get("target_stock", 0), row.get("target_cover", 0)
        for n in (n for n in range(3) if n < cover):
            target += min(cover - n, 1) * _wanted(self.tables, product["product"], t + 1 + n)
        if target:
            self.h.addConstr(stock + (missing := self.new()) >= target)
            self.revenue -= product["shortfall_cost"] * missing

    def limit_space_and_lanes(self):
        for t in self.months:
            for row in map(_filled, (self.settings, *self.tables.get("sites", []))):
                sites = [row["site"]] if "site" in row else self.sites
                stock = self.total(
                    n for (_, at, s), n in self.stock.items() if at in sites and s == t
                )
                rented = self.new(row.get("max_overflow") if "overflow_cost" in row else 0)
                self.h.addConstr(stock <= row.get("warehouse_capacity", M) + rented)
                self.cost[t] += row.get("overflow_cost", 0) * rented
            for row in _rows(self.tables, "lanes", product=None):
                carried = self.load[row["origin"], row["destination"], t]
                self.h.addConstr(carried <= (row["max_quantity"] or M))

    def invest(self, invests):
        calendar = {
            (row["resource"], t): row["capacity"]
            for row in self.tables["resources"]
            for t in self.months
            if row.get("period") in (None, month(t))
        }
        room = {at: self.zero + capacity for at, capacity in calendar.items()}
        for option in self.tables["investments"]:
            counts = [self.new(None if invests else 0, True) for _ in self.months]
            self.h.addConstr(self.total(counts) <= (option["max_count"] or 99))
            for s, number in enumerate(counts):
                self.invested[s] += (option["cost"] or 0) * number
                for t in self.months[s + option["lead_time"] :]:
                    at = option["resource"], t
                    room[at] += (
                        option["capacity"] or option["capacity_share"] * calendar[at]
                    ) * number
                    self.cost[t] += option["running_cost"] * number
        self.h.addConstrs(self.load[at] <= room[at] for at in room)

    def staff(self, crew):
        h, whole = self.h, self.settings["whole_workers"]
        rows = [_filled(self.settings, row, self.crews[crew]) for row in self.periods]
        wait, staying = rows[0]["training_months"], self.zero + rows[0]["opening_workforce"]
        hired = [self.new(row.get("max_hires"), whole) for row in rows]
        hired_in = dict(enumerate(hired))
        for t, row in enumerate(rows):
            hired_in[t - wait] = hired_in.get(t - wait, self.zero) + row.get("joining", 0)
        for t, row in enumerate(rows):
            workforce, laid_off = self.new(row.get("max_workforce")), self.new(None, whole)
            trainees = self.total(hired_in[s] for s in range(t - wait + 1, t + 1))
            h.addConstr(workforce == staying + hired_in[t - wait] - laid_off)
            usual, late = self.new(), self.new(None if "overtime_cost" in row else 0)
            h.addConstr(usual + late == self.load[crew, t])  # the hours that routings give it
            paid = row["hours_per_worker"] * workforce
            h.addConstr(self.hours[crew, t] + usual <= paid + row["trainee_hours"] * trainees)
            h.addConstr(self.extra[crew, t] + late <= row["overtime_fraction"] * paid)
            staying = (1 - row["attrition"]) * workforce
            self.cost[t] += (
                row["wage"] * workforce + row.get("trainee_wage", row["wage"]) * trainees
            )
            self.cost[t] += row["hire_cost"] * hired[t] + row["layoff_cost"] * laid_off
            self.cost[t] += row.get("overtime_cost", 0) * late


def naive_profit(tables, invests):
    """The most net profit, less the price of missed targets. None if there is no plan."""
    shop = _Shop(tables)
    for step, product in itertools.product((shop.make, shop.sell, shop.keep), tables["products"]):
        step(product)
    shop.limit_space_and_lanes()
    shop.invest(invests)
    for crew in shop.crews:
        shop.staff(crew)
    h = shop.h
    for t, row in enumerate(shop.periods):
        shop.cost[t] += 0.05 * shop.total(shop.invested[s] for s in range(t + 1))
        h.addConstr(shop.cost[t] + shop.invested[t] <= (row["budget"] or 1e7))
        used = shop.total(shop.goes["steel", None, s] for s in range(t + 1))
        h.addConstr(used <= (t + 1) * tables["materials"][0]["supply"])
    h.maximize(shop.revenue - shop.total(shop.cost.values()))
    return (
        h.getObjectiveValue() if h.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
    )
