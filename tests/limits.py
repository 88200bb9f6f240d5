"""A small plant in which each limit can be made to bind."""

from tests.support import demand_rows, write_case

_SHORT = ["capacity=190", "subcontract_cost=", "price[A]=80", "price[B]=99"]
# For each limit, overrides of the plant below under which it costs profit.
TIGHT = {
    "capacity": ["capacity=150"],
    "max_capacity": ["max_capacity=150"],
    "supply": ["supply=300", "yield=0.8", "spoilage=0.1"],
    "budget": ["budget=9000"],
    "regular_hours": [],
    "overtime_fraction": ["overtime_fraction=0.05", "max_workforce=2"],
    "max_workforce": ["max_workforce=2"],
    "min_workforce": ["min_workforce=5"],
    "workforce_change_limit": ["workforce_change_limit=0.03"],
    "frozen_workforce": ["frozen_workforce[2027-01]=1"],
    "warehouse_capacity": ["capacity=200", "warehouse_capacity=15"],
    "max_subcontract": ["capacity=150", "max_subcontract=5"],
    "max_stock": ["capacity=200", "max_stock=5"],
    "min_stock": ["min_stock=12"],
    "closing_stock": ["closing_stock=12"],
    "frozen_production": ["frozen_production[A,2027-01]=150"],
    "decided_production": ["decided_production[A,2027-01]=150"],
    "decided_workforce": ["decided_workforce[2027-01]=1"],
    "decided_investment": ["decided_investment[2027-01]=500", "investment_charge=0.1"],
    "min_output": ["min_output=140"],
    "max_output": ["max_output=100"],
    "min_subcontract": ["min_subcontract=5"],
    "max_hires": ["max_hires=0.1"],
    "decided_headcount": ["decided_headcount[2027-01]=1"],
    "max_overflow": ["capacity=200", "warehouse_capacity=5", "overflow_cost=1", "max_overflow=10"],
    "min_fill": [*_SHORT, "lost_sale_cost=2", "min_fill[A]=0.7"],
    "orders": [*_SHORT, "lost_sale_cost=2", "orders[A,2027-03]=120"],
    "overdue": [*_SHORT, "max_wait=9", "opening_backlog[A]=450", "price[A]=40", "overdue[A]=400"],
    "max_quantity": ["max_quantity=200"],
}


def tight_plant(folder, limit=None):
    """For a limit on a lane, the demand is at a depot."""
    site = {"site": "depot"} if limit == "max_quantity" else {}
    if site:
        write_case(folder, sites="site|works|depot", lanes="origin,destination|works,depot")
    return write_case(
        folder,
        settings={"opening_workforce": 2, "hours_per_worker": 100, "wage": 1000}
        | {"hire_cost": 300, "layoff_cost": 400, "overtime_cost": 19, "holding_cost": 1.5},
        products="product,price,material_cost,labor_hours,backorder_cost,subcontract_cost|"
        "A,90,30,1.2,9,37|B,70,20,0.9,7,41",
        resources="resource,capacity|press,",
        routings="product,resource,hours|A,press,1|B,press,0.7",
        materials="material,supply|steel,",
        recipes="product,material,quantity|A,steel,1.5|B,steel,1",
        forecast=[row | site for row in demand_rows(A=[60, 170, 130], B=[70, 150, 160])],
    )
