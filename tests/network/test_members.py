"""The rules, the search and the month take each kind of member as it comes, and not one a product.

Each test splits a compiled network into like parts, which must earn what the whole did.
"""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from fapp_model import read_case
from fapp_model.arrays import Grouping
from fapp_model.case.field_types import CORNERS
from fapp_model.formulation.model import build_model, data_for
from fapp_model.network.compiling import network_of
from fapp_model.simulation.month import advance
from fapp_model.simulation.opening import opening_state
from fapp_model.simulation.planned import decisions_of, terms_of
from fapp_model.solver.compiling import programs_from
from fapp_model.solver.matrix import compile_model
from fapp_model.solver.mip.search import search
from fapp_model.solver.optimum import optimize
from fapp_model.solver.resolving.solving import choices_in
from tests.random_shops import glutted_shop, random_shop
from tests.shop import naive_profit
from tests.support import close, random_plant, write_case


def twice(members, shares, *amounts):
    """The members and then their twins, with these inputs shared out between the two."""
    parts = [members.inputs.with_columns(pl.col(amounts) * share) for share in shares]
    keys = {key: names * 2 for key, names in members.keys.items()}
    return replace(members, keys=keys, inputs=pl.concat(parts))


def doubled(groups):
    return Grouping(np.tile(groups.index, 2), groups.count)


def with_two_customers(network):
    own = network.demands
    demands = replace(
        twice(own, (0.3, 0.7), "point", *CORNERS, "opening_backlog"),
        product=doubled(own.product),
        item=doubled(own.item),
        owed=np.hstack([0.3 * own.owed, 0.7 * own.owed]),
        owed_price=np.tile(own.owed_price, 2),
    )
    return replace(network, demands=demands)


def with_an_idle_crew(network):
    """The network with a crew before its own, which has nobody, no work and a longer training."""
    crews = twice(network.crews, (0, 1), "opening_workforce", "joining", "min_workforce")
    wait = network.crews.training_months
    crews = replace(crews, training_months=np.append(wait + 1, wait))
    routes = replace(network.routes, crew=Grouping(network.routes.crew.index + 1, 2))
    return replace(network, crews=crews, routes=routes)


def with_items_reversed(network):
    """The network with its items in the opposite order to its products."""
    count, months = len(network.items), len(network.months)

    def turned(groups):
        return Grouping(count - 1 - groups.index, count)

    rows = np.arange(count * months).reshape(count, months)[::-1].ravel()
    items = replace(network.items, inputs=network.items.inputs[rows])
    return replace(
        network,
        items=replace(items, product=turned(items.product)),
        **{
            name: replace(getattr(network, name), item=turned(getattr(network, name).item))
            for name in ("pools", "demands", "processes")
        },
        inputs=replace(network.inputs, needed=turned(network.inputs.needed)),
    )


def reshaped(network):
    return with_items_reversed(with_an_idle_crew(with_two_customers(network)))


def best(network, variant):
    """The program, its best solution and that one's objective, all in the user's units."""
    whole = compile_model(build_model(data_for(network, [variant]).given()))[0].program()
    program = programs_from(network, [variant], whole)[variant]
    fractional = optimize(program)
    if not (found := fractional and search(network, variant, program, fractional).best):
        return program, None, None
    objective = (program.profit @ found.x + program.profit_offset) * program.money_unit
    return program, found.x * program.column_unit, objective


@pytest.mark.parametrize("shop", [random_shop, glutted_shop])
@pytest.mark.parametrize("seed", range(6))
def test_a_reshaped_shop_earns_what_the_naive_model_says(tmp_path, shop, seed):
    tables = shop(seed)
    *_, profit = best(reshaped(network_of(read_case(write_case(tmp_path, **tables)))), "point")
    expected = naive_profit(tables, invests=False)
    assert profit == (None if expected is None else close(expected))


@pytest.mark.parametrize("variant", ["fuzzy", "buffered", "hedged_invest"])
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_reshaping_changes_no_variants_objective(tmp_path, seed, variant):
    changes = ["target_cover[P0]=0.2", "price[2027-02]*=0.9"]
    network = network_of(read_case(random_plant(tmp_path, seed), overrides=changes))
    assert best(reshaped(network), variant)[2] == close(best(network, variant)[2])


@pytest.mark.parametrize("seed", range(4))
def test_a_reshaped_shop_lives_through_its_months_as_planned(tmp_path, seed):
    changes = ["min_stock=0", "budget=", "min_output="]
    network = reshaped(
        network_of(read_case(write_case(tmp_path, **random_shop(seed)), overrides=changes))
    )
    program, x, profit = best(network, "point_invest")
    choices, state, earned = choices_in(network, program, x[:, None]), opening_state(network), 0
    for t, demand in enumerate(network.demands["point"].T):
        decisions = decisions_of(network, t, choices.since(t), state)
        state, ledger = advance(terms_of(network, t), state, decisions, demand[:, None])
        earned += ledger.net_profit.item()
    assert earned == close(profit)
    assert state.workforce[0].item() == close(0)
