"""The tables of docs/model.md, from a model that has every constraint.

A rule is the function of `fapp_model.formulation` that has its constraint's name. Its docstring has
a description, then an equation with an optional last line "Paper: (5)", and then any remarks. A
function whose docstring has the equation `symbol = ...` and that is no rule defines a quantity.
"""

import inspect
import pkgutil
import re
import sys
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
import polars as pl
import pyomo.core as pyo

from fapp_model import formulation, read_case
from fapp_model.case.field_types import Limit
from fapp_model.case.fields import TABLES
from fapp_model.case.limits import LIMITS, last_month_only
from fapp_model.case.owed import with_owed
from fapp_model.formulation.given import Model
from fapp_model.formulation.model import build_model, data_for
from fapp_model.network.compiling import network_of

# For each variable of the model: its symbol, and what it is.
VARIABLES = {
    "regular": ("P[p,t]", "Units started in regular time."),
    "overtime": ("O[p,t]", "Units started in overtime; 0 on a route that takes no labor."),
    "subcontracted": ("S[p,t]", "Units ordered from a subcontractor."),
    "effective_demand": ("d[q,t]", "Effective demand, within the [variant's range](#demand)."),
    "stock": ("I[i,t]", "Stock at the end of the month."),
    "backlog": ("B[q,t]", "Orders owed at the end of the month."),
    "declined": ("R[q,t]", "Orders declined at once; 0 without `lost_sale_cost` or `max_wait`."),
    "lapsed": ("lapsed[q]", "Orders owed at the start that run out of time before any can ship."),
    "moved": ("moved[v,t]", "Units that leave on a lane; 0 if they would arrive too late."),
    "overflow": ("overflow[w,t]", "Stock in rented space."),
    "aged": ("aged[i,a,t]", "The stock of a perishable item that moves, by age."),
    "moved_aged": ("moved_aged[v,a,t]", "What leaves of it, by age; 0 if it would not last."),
    "spoiled": ("spoiled[i,t]", "Its write-off, in place of `expired`."),
    "routed_overtime": ("routed_overtime[c,t]", "Hours of routings that a crew works in overtime."),
    "all_accepted": ("all_accepted[f,t]", "The orders of a product that `hedged` takes."),
    "all_stock": ("all_stock[f,t]", "Its stock at all sites."),
    "expired": ("expired[i,t]", "Units written off; 0 without a `shelf_life`."),
    "setup": ("setup[p,t]", "1 if the route is set up in the month, or else 0."),
    "lots": ("lots[p,t]", "The whole number of lots started."),
    "lost": ("lost[q,t]", "The month's orders of a tracked demand that are never shipped."),
    "lost_owed": (
        "lost_owed[q,a]",
        "Orders of a layer of the opening backlog that are never shipped.",
    ),
    "workforce": ("W[c,t]", "The trained workforce."),
    "hired": ("H[c,t]", "Hires."),
    "laid_off": ("L[c,t]", "Layoffs."),
    "bought": ("bought[o,t]", "The whole number of machines or shifts ordered."),
    "tooling": ("tooling[r,t]", "Money invested in capacity that comes in any amount."),
    "unused": ("unused[k,t]", "Usable material left at the end of the month."),
    "raised": ("raised[f,t]", "Output above the plan of record."),
    "lowered": ("lowered[f,t]", "Output below the plan of record."),
    "shortfall": ("shortfall[z,t]", "Stock that is missing from the target; 0 without one."),
    "cover": ("cover[i,t,n]", "Planned stock in layer n, at most the layer's width."),
    "relief": ("relief[i,t,n]", "Planned shortage in layer n, at most the layer's width."),
    "spare_money": ("spare_money[t]", "Money that `hedged` keeps free within the budget."),
    "refused": ("refused[q]", "New orders of the first month that `hedged` does not take."),
    "buffer": ("buffer[i,t]", "Safety stock, at most what `buffered` aims for."),
    "shared_buffer": (
        "shared_buffer[z,t]",
        "Stock that is both safety stock and the user's target.",
    ),
}
_RELATIONS = {"ceiling": "<=", "floor": ">=", "fixed": "="}


@dataclass(frozen=True)
class Equation:
    meaning: str
    formula: str
    paper: str = ""

    @property
    def symbol(self) -> str:
        """What the equation defines, or "" if it is no definition."""
        found = re.match(r"(\S+) = ", self.formula)
        return found[1] if found else ""


def full_model() -> Model:
    """The model of a small plant that sets every limit, and whatever else adds a constraint."""
    tables: dict[str, dict[str, list[Any]]] = {
        "products": {"product": ["A"], "price": [9], "backorder_cost": [1], "target_stock": [1]},
        "forecast": {"product": ["A", "A"], "period": ["2027-01", "2027-02"], "demand": [5, 5]},
        "resources": {"resource": ["press"], "capacity": [1]},
        "routings": {"product": ["A", "A"], "resource": ["press", "fitters"], "hours": [1, 1]},
        "crews": {"crew": ["fitters"], "opening_workforce": [1]},
        "sites": {"site": ["works", "depot"]},
        "lanes": {"origin": ["works"], "destination": ["depot"]},
        "investments": {"option": ["shift"], "resource": ["press"], "capacity": [1]},
        "materials": {"material": ["steel"], "supply": [1]},
        "recipes": {"product": ["A"], "material": ["steel"], "quantity": [1]},
    }
    changes = [f"{limit.input}=1" for limit in LIMITS.values()]
    changes += ["subcontract_cost=1", "previous_production=1", "change_cost=1"]
    changes += ["price[2027-02]=8", "support_spread=0.2", "lead_time=1"]
    changes += ["max_wait=1", "overflow_cost=1", "shelf_life=1"]
    case = read_case({name: pl.DataFrame(rows) for name, rows in tables.items()}, overrides=changes)
    case = with_owed(case, units=np.ones((1, 1)), price=np.ones((1, 1)))
    return build_model(data_for(network_of(case), ["hedged", "buffered"]).given())


def variables(model: Model) -> list[tuple[str, str, str]]:
    """The name, the symbol and the meaning of each variable."""
    names = [variable.local_name for variable in model.component_objects(pyo.Var)]
    if missing := [name for name in names if name not in VARIABLES]:
        sys.exit(f"Add {', '.join(missing)} to VARIABLES in tools/equations.py.")
    return [(name, *VARIABLES[name]) for name in names]


def quantities(model: Model) -> dict[str, Equation]:
    """The quantities that the formulation defines, by the names of their functions."""
    rules = {row.local_name for row in model.component_objects(pyo.Constraint)}
    return {name: item for name, item in _documented().items() if item.symbol and name not in rules}


def constraints(model: Model) -> dict[str, Equation]:
    """Every constraint, in the model's order. Exits if one has no description or no equation."""
    documented = _documented()
    symbols = {name: symbol for name, symbol, _ in variables(model)}
    symbols |= {name: item.symbol for name, item in quantities(model).items()}
    found = {}
    for name in (row.local_name for row in model.component_objects(pyo.Constraint)):
        limit = LIMITS.get(name)
        item = _declared(limit, symbols) if limit and not limit.available else documented.get(name)
        if not item or not item.meaning:
            sys.exit(
                f"The constraint {name} has no description or no equation. Give them as the first "
                "two paragraphs of the docstring of a rule with that name."
            )
        found[name] = item
    return found


def _declared(limit: Limit, symbols: dict[str, str]) -> Equation:
    """The equation that `build_model` makes of a limit."""
    for name in (limit.used, limit.per, limit.plus):
        if name and name not in symbols:
            sys.exit(f"The constraint {limit.name} has no equation: no docstring defines {name}.")
    used = symbols[limit.used]
    bound = limit.input + used[used.index("[") :]
    if last_month_only(limit):
        used, bound = used.replace("t]", "T]"), re.sub(r",t(?=])|\[t]", "", bound)
    bound += f" * {symbols[limit.per]}" if limit.per else ""
    bound += f" + {symbols[limit.plus]}" if limit.plus else ""
    meaning = TABLES[limit.table].by_name[limit.input].description
    if limit.name != limit.input:
        meaning = f"{limit.label}, as far as `{limit.input}` allows."
    return Equation(meaning, f"{used} {_RELATIONS[limit.sense]} {bound}", limit.paper)


def _documented() -> dict[str, Equation]:
    """The functions of the formulation whose docstrings have an equation, file by file."""
    found = {}
    for file in pkgutil.iter_modules(formulation.__path__):
        module = import_module(f"{formulation.__name__}.{file.name}")
        for name, function in vars(module).items():
            is_own = inspect.isfunction(function) and function.__module__ == module.__name__
            if is_own and (item := _parsed(inspect.getdoc(function) or "")):
                if name in found:
                    sys.exit(f"Two functions of the formulation give an equation for {name}.")
                found[name] = item
    return found


def _parsed(docstring: str) -> Equation | None:
    description, *rest = (" ".join(paragraph.split()) for paragraph in docstring.split("\n\n"))
    if not rest or not re.search(" [<>]?= ", rest[0]):
        return None
    formula, _, paper = rest[0].partition(" Paper: ")
    return Equation(" ".join([description, *rest[1:]]), formula, paper)
