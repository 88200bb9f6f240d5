"""The audit catches a plan that breaks a limit, or whose figures do not add up."""

from dataclasses import replace

import polars as pl
import pytest

from fapp_model import read_case, solve
from fapp_model.case.case import grid
from fapp_model.case.limits import LIMITS
from fapp_model.network.compiling import network_of
from fapp_model.results.audit import AuditError, audit
from fapp_model.results.usage import material_plan, resource_plan
from tests.limits import TIGHT, tight_plant
from tests.support import CASES


@pytest.fixture
def plant(tmp_path):
    return tight_plant(tmp_path)


@pytest.mark.parametrize("name", sorted(set(LIMITS) - {"regular_hours", "max_count"}))
def test_the_audit_catches_a_broken_limit(tmp_path, name):
    """The plan is made without the limit, and audited with it."""
    plant = tight_plant(tmp_path, name)
    own = [change for change in TIGHT[name] if change.startswith(name)]
    others = [change for change in TIGHT[name] if change not in own]
    loose = solve(read_case(plant, overrides=others), "point")
    tight = read_case(plant, overrides=TIGHT[name])
    # The plan's own frames state capacity and supply, and the audit holds the use against those.
    resources = resource_plan(network_of(tight), loose, grid(tight, loose.resources["investment"]))
    with pytest.raises(AuditError, match=rf"\b{name}\b"):
        audit(
            tight,
            replace(loose, resources=resources, materials=material_plan(network_of(tight), loose)),
        )


@pytest.mark.parametrize(
    ("folder", "change", "named"),
    [
        ("generators", "max_count=0", "max_count"),
        ("lot-size", "min_lot=200", "min_lot"),
        ("lot-size", "lot_multiple=7", "lot_multiple"),
        ("lot-size", "shelf_life=0", "shelf_life"),
        ("lot-size", "lead_time=1", "lead_time"),
        ("cabin-crew", "attrition=0.2", "workforce_balance"),
    ],
)
def test_the_audit_catches_a_broken_rule_of_the_shop_floor(folder, change, named):
    loose = solve(read_case(CASES / folder), "point_invest")
    with pytest.raises(AuditError, match=named):
        audit(read_case(CASES / folder, overrides=[change]), loose)


@pytest.mark.parametrize(
    ("frame", "column", "named"),
    [
        ("products", "stock", "stock_balance"),
        ("products", "backlog", "shipments"),
        ("products", "regular", "routes"),
        ("routes", "regular", "regular_hours"),
        ("products", "arrived", "lead_time"),
        ("products", "consumed", "components"),
        ("products", "expired", "expired"),
        ("periods", "trainees", "trainees"),
        ("products", "effective_demand", "demand"),
        ("periods", "hired", "workforce_balance"),
        ("periods", "investment", "investment"),
        ("periods", "revenue", "revenue"),
        ("periods", "holding_cost", "net_profit"),
        ("resources", "load", "resources"),
        ("materials", "used", "materials"),
    ],
)
def test_the_audit_catches_a_changed_figure(plant, frame, column, named):
    case = read_case(plant)
    plan = solve(case, "point")
    changed = getattr(plan, frame).with_columns(pl.col(column) + 1)
    with pytest.raises(AuditError, match=named):
        audit(case, replace(plan, **{frame: changed}))


@pytest.mark.parametrize(
    ("frame", "column", "named"),
    [
        ("customers", "shipped", "stock_balance"),
        ("customers", "declined", "declined"),
        ("customers", "lapsed", "lapsed"),
        ("customers", "revenue", "revenue"),
        ("customers", "late", "customers"),
        ("sites", "stock", "sites"),
        ("sites", "moved_in", "lanes"),
        ("lanes", "quantity", "freight_cost"),
        ("lanes", "in_transit", "lanes"),
        ("crews", "workforce", "workforce_balance"),
        ("periods", "overflow_cost", "overflow_cost"),
        ("periods", "lost_sale_cost", "lost_sale_cost"),
    ],
)
def test_the_audit_catches_a_changed_figure_of_the_network(frame, column, named):
    case = read_case(CASES / "two-works")
    plan = solve(case, "crisp")
    changed = getattr(plan, frame).with_columns(pl.col(column) + 1)
    with pytest.raises(AuditError, match=named):
        audit(case, replace(plan, **{frame: changed}))


@pytest.mark.parametrize(
    ("folder", "change", "named"),
    [
        ("contract-and-spot", "max_wait=0", "max_wait"),
        ("two-crews", "overtime_cost=", "routed_hours"),
        ("two-crews", "yield=1", "lead_time"),
        ("two-works", "shelf_life[P0]=0", "shelf_life"),
        ("two-works", "transit[west,depot]=1", "lanes"),
    ],
)
def test_the_audit_catches_a_broken_rule_of_the_network(folder, change, named):
    loose = solve(read_case(CASES / folder), "point")
    with pytest.raises(AuditError, match=named):
        audit(read_case(CASES / folder, overrides=[change]), loose)
