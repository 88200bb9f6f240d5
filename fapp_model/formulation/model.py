"""The whole Pyomo model, which joins the subjects and serves every variant."""

import operator
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import pyomo.core as pyo

from fapp_model.arrays import Array
from fapp_model.case.case import Case, has_spread
from fapp_model.case.fields import Limit
from fapp_model.case.limits import LIMITS, last_month_only
from fapp_model.case.variants import treatment
from fapp_model.demand.bounds import demand_bounds
from fapp_model.formulation import (
    buffering,
    capacity,
    components,
    hedging,
    lots,
    machines,
    materials,
    money,
    orders,
    routes,
    shelf_life,
    stability,
    stock,
    targets,
    training,
    workforce,
)
from fapp_model.formulation.given import Data, Expr, Model, any_given, data_of

_SUBJECTS = (
    routes, components, stock, shelf_life, lots, orders, workforce, training, machines, capacity,
    materials, stability, targets, money,
)  # fmt: skip
_PARTS = {"hedged": hedging.PARTS, "buffered": buffering.PARTS}
_SENSES = {"ceiling": operator.le, "floor": operator.ge, "fixed": operator.eq}


def data_for(case: Case, variants: Iterable[str]) -> Data:
    data, kinds = data_of(case), {protection(case, variant) for variant in variants}
    data = buffering.with_buffer(data, case) if "buffered" in kinds else data
    return hedging.with_layers(data, case) if "hedged" in kinds else data


def build_model(given: SimpleNamespace) -> Model:
    m = pyo.ConcreteModel()
    m.given = given
    m.products = pyo.Set(initialize=given.products)
    m.resources = pyo.Set(initialize=given.resources)
    m.materials = pyo.Set(initialize=given.materials)
    m.months = pyo.Set(initialize=given.months)

    for subject in _SUBJECTS:
        subject.add(m)
    hedge = hedging.add(m) if hasattr(given, "cover_value") else 0
    hedge += buffering.add(m) if hasattr(given, "buffer_value") else 0
    for limit in LIMITS.values():
        if not limit.available and any_given(getattr(given, limit.input)):
            _add_limit(m, limit)

    steering = sum(m.price_of_change[t] + m.price_of_shortfall[t] for t in m.months)
    m.profit = pyo.Objective(expr=money.net_profit(m) - steering + hedge, sense=pyo.maximize)
    m.tie_break = pyo.Expression(expr=money.inventory_investment(m) + shelf_life.reluctance(m))
    return m


def _add_limit(m: Model, limit: Limit) -> None:
    given, used = getattr(m.given, limit.input), m.component(limit.used)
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
        bound += m.component(limit.plus)[at] if limit.plus else 0
        return _SENSES[limit.sense](used[at] + (0 if spare is None else spare[at]), bound)

    m.add_component(limit.name, pyo.Constraint(used.index_set(), rule=rule))


def protection(case: Case, variant: str) -> str | None:
    return treatment(variant) if treatment(variant) in _PARTS and has_spread(case) else None


def left_out(kind: str | None) -> list[str]:
    """The variables and constraints that only other kinds of protection have."""
    return [name for other, parts in _PARTS.items() if other != kind for name in parts]


def variant_bounds(case: Case, variant: str) -> dict[str, tuple[Array | float, Array]]:
    """The lower and upper bounds that the variant puts on variables, by their names.

    These, and its `protection`, are all that sets a variant apart.
    """
    kind = protection(case, variant)
    layers = hedging.widths(case) if kind == "hedged" else {}
    layers |= {"buffer": buffering.safety(case)} if kind == "buffered" else {}
    return {
        "effective_demand": demand_bounds(case, variant),
        "tooling": (0.0, capacity.most_tooling(case, variant)),
        "bought": (0.0, machines.most_bought(case, variant)),
        **{name: (0.0, width) for name, width in layers.items()},
    }
