"""The whole Pyomo model, which joins the subjects and serves every variant."""

import operator
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.case.field_types import Limit
from fapp_model.case.limits import LIMITS, last_month_only
from fapp_model.case.variants import treatment
from fapp_model.formulation import (
    ageing,
    buffering,
    capacity,
    hedging,
    lanes,
    lots,
    machines,
    materials,
    money,
    orders,
    processes,
    service,
    shelf_life,
    space,
    stability,
    stock,
    targets,
    training,
    workforce,
)
from fapp_model.formulation.data import Data
from fapp_model.formulation.given import KINDS, Expr, Model, any_given, data_of
from fapp_model.network.demand import demand_bounds
from fapp_model.network.network import Network

_SUBJECTS = (
    processes, lanes, stock, ageing, shelf_life, lots, orders, service, space, workforce,
    training, machines, capacity, materials, stability, targets, money,
)  # fmt: skip
_PARTS = {"hedged": hedging.PARTS, "buffered": buffering.PARTS}
_SENSES = {"ceiling": operator.le, "floor": operator.ge, "fixed": operator.eq}


def data_for(network: Network, variants: Iterable[str]) -> Data:
    data, kinds = data_of(network), {protection(network, variant) for variant in variants}
    data = buffering.with_buffer(data, network) if "buffered" in kinds else data
    return hedging.with_layers(data, network) if "hedged" in kinds else data


def build_model(given: SimpleNamespace) -> Model:
    m = pyo.ConcreteModel()
    m.given = given
    for name in (*(f"{kind}s" for kind in KINDS), "months"):
        # A Pyomo model has a method called items.
        own = "stock_items" if name == "items" else name
        m.add_component(own, pyo.Set(initialize=getattr(given, name)))

    for subject in _SUBJECTS:
        subject.add(m)
    hedge = hedging.add(m) if hasattr(given, "cover_value") else 0
    hedge += buffering.add(m) if hasattr(given, "buffer_value") else 0
    for limit in LIMITS.values():
        if not limit.available and any_given(getattr(given, limit.input)):
            _add_limit(m, limit)

    steering = sum(m.price_of_change[t] + m.price_of_shortfall[t] for t in m.months)
    steering += service.price_of_lapses(m)
    m.profit = pyo.Objective(expr=money.net_profit(m) - steering + hedge, sense=pyo.maximize)
    ties = money.inventory_investment(m) + shelf_life.reluctance(m) + ageing.staleness(m)
    m.tie_break = pyo.Expression(expr=ties)
    return m


def _add_limit(m: Model, limit: Limit) -> None:
    given, used = getattr(m.given, limit.input), m.component(limit.used)
    if used is None:  # no plan has any, as of rented space that has no price
        return
    plus = m.component(limit.plus) if limit.plus else None
    first = m.months.last() if last_month_only(limit) else 0
    spare = m.component("spare_money") if limit.name == "budget" else None

    def rule(m: Model, *index: Any) -> Expr:
        """A limit that the field dictionary declares.

        used <=, >= or = input * per + plus
        """
        at = index if limit.subject else index[0]
        if given[at] is None or index[-1] < first:
            return pyo.Constraint.Skip
        bound = given[at] * m.component(limit.per)[at] if limit.per else given[at]
        bound += 0 if plus is None else plus[at]
        return _SENSES[limit.sense](used[at] + (0 if spare is None else spare[at]), bound)

    m.add_component(limit.name, pyo.Constraint(used.index_set(), rule=rule))


def protection(network: Network, variant: str) -> str | None:
    return treatment(variant) if treatment(variant) in _PARTS and network.has_spread else None


def left_out(kind: str | None) -> list[str]:
    """The variables and constraints that only other kinds of protection have."""
    return [name for other, parts in _PARTS.items() if other != kind for name in parts]


def variant_bounds(network: Network, variant: str) -> dict[str, tuple[Array | float, Array]]:
    """The lower and upper bounds that the variant puts on variables, by their names.

    These, and its `protection`, are all that sets a variant apart.
    """
    kind = protection(network, variant)
    layers = hedging.widths(network) if kind == "hedged" else {}
    layers |= {"buffer": buffering.safety(network)} if kind == "buffered" else {}
    return {
        "effective_demand": demand_bounds(network, variant),
        "tooling": (0.0, capacity.most_tooling(network, variant)),
        "bought": (0.0, machines.most_bought(network, variant)),
        **{name: (0.0, width) for name, width in layers.items()},
    }
