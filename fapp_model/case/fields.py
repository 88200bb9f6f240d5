"""The field dictionary. Validation, `fapp check`, workbooks and the docs all read it."""

from dataclasses import replace

from fapp_model.case.field_types import (
    CORNERS,
    MAX_MONTHS,
    MAX_NUMBER,
    Field,
    Limit,
    Table,
    label,
)
from fapp_model.case.settings import (
    CAPACITY_PER_INVESTMENT,
    PLANT_SETTINGS,
    READING_SETTINGS,
    RUN_SETTINGS,
)

# fmt: off
ROUTE_FIELDS = (
    Field("unit_cost", "money a unit", "Operating expense for each unit started; not material."),
    Field("setup_cost", "money", "Operating expense of each month in which any unit is started."),
    Field("lead_time", "months", "From the start of a unit to its arrival in stock.", kind="whole",
          most=MAX_MONTHS, monthly=False),
    Field("min_lot", "units", "Least that is started in a month, if any is."),
    Field("lot_multiple", "units", "What is started is a whole multiple of this.", "not set"),
    Field("min_output", "units", "Least that is started in every month.", "no limit",
          limit=Limit("started", "floor", "unit", "{} least output",
                      "Output of {} is held up by its minimum", subject="route")),
    Field("max_output", "units", "Most that is started in a month.", "no limit",
          limit=Limit("started", "ceiling", "unit", "{} most output",
                      "Output of {} is at its maximum", subject="route")),
    Field("yield", "share", "Share of what is started that arrives. Hours, components and costs "
          "are for all that is started.", default=1.0, least=0.001, most=1),
)

SERVICE_FIELDS = (
    Field("lost_sale_cost", "money a unit", "Operating expense of an order that is declined or "
          "never shipped. With it, the plan may decline orders.", "not available"),
    Field("max_wait", "months", "Longest that an order waits. With it, the plan may decline "
          "orders.", "no limit", kind="whole", most=MAX_MONTHS),
    Field("min_fill", "share", "Least share of a month's demand that is neither declined nor "
          "owed.", "no limit", most=1,
          limit=Limit("filled", "floor", "unit", "{} least fill",
                      "The fill of {} is held up by its minimum", per="effective_demand",
                      subject="demand")),
)

PRODUCT_FIELDS = (
    Field("price", "money a unit", "Revenue from one unit shipped. A component needs none.",
          "required"),
    Field("material_cost", "money a unit", "Material in one unit, made here or subcontracted."),
    Field("labor_hours", "hours a unit", "Labor to make one unit."),
    Field("machine_hours", "hours a unit", "Time on the resource named machine."),
    Field("overtime_cost", "money an hour", "Pay for an hour of overtime.", "not available"),
    Field("holding_cost", "money a unit a month", "Cost of stock at the end of a month."),
    Field("backorder_cost", "money a unit a month", "Cost of backlog at the end of a month.",
          "not available"),
    Field("subcontract_cost", "money a unit", "A subcontractor's charge, on top of material.",
          "not available"),
    Field("max_subcontract", "units", "Most that can be subcontracted in a month.", "no limit",
          limit=Limit("subcontracted", "ceiling", "unit", "{} subcontracting",
                      "Subcontracting of {} is at its limit", subject="subcontract")),
    Field("min_stock", "units", "Least stock at the end of a month.", "no limit",
          limit=Limit("held", "floor", "unit", "{} least stock",
                      "Stock of {} is held up by its minimum", subject="pool")),
    Field("max_stock", "units", "Most stock at the end of a month.", "no limit",
          limit=Limit("held", "ceiling", "unit", "{} most stock",
                      "Stock of {} is at its maximum", subject="pool")),
    Field("target_stock", "units", "Safety stock: kept, but used before a customer waits.",
          "not set"),
    Field("target_cover", "months", "The same, in months of coming demand: the forecast, and what "
          "other products take as a component. The larger holds.", "not set", most=MAX_MONTHS),
    Field("shortfall_cost", "money a unit a month",
          "Price of a unit below the target; no operating expense. If empty, it lies between the "
          "cost of holding a unit and that of a late or lost sale.", "not set"),
    Field("opening_stock", "units", "Stock at the start.", monthly=False),
    Field("opening_backlog", "units", "Orders owed at the start.", monthly=False),
    Field("opening_backlog_price", "money a unit",
          "What those orders earn. If empty, the first month's price.", "not set", monthly=False),
    Field("closing_stock", "units", "Least stock at the end of the last month.", "no limit",
          monthly=False,
          limit=Limit("held", "floor", "unit", "{} closing stock",
                      "Stock of {} is held up by its closing target", subject="pool")),
    Field("change_cost", "money a unit", "Price of making more or less than previous_production."),
    Field("mean_ratio", "share",
          "Mean demand over the point forecast, for hedging and risk. If empty, the trapezoid's "
          "own mean counts.", "not set", filled_in="by rule 4"),
    Field("previous_production", "units", "Output in the plan of record.", "not set",
          filled_in="from the warehouse"),
    Field("frozen_production", "units", "Output that the plan must keep.", "not set",
          filled_in="for frozen_periods",
          limit=Limit("production", "fixed", "unit", "{} frozen output", "Output of {} is frozen")),
    Field("decided_production", "units", "Output that is pinned.", "not set",
          filled_in="from decisions",
          limit=Limit("production", "fixed", "unit", "{} decided output",
                      "Output of {} is decided")),
    *ROUTE_FIELDS,
    Field("subcontract_lead_time", "months", "From the order to the arrival in stock.",
          kind="whole", most=MAX_MONTHS, monthly=False),
    Field("min_subcontract", "units", "Least that is subcontracted in every month.", "no limit",
          limit=Limit("subcontracted", "floor", "unit", "{} least subcontracting",
                      "Subcontracting of {} is held up by its minimum", subject="subcontract")),
    Field("shelf_life", "months", "Most month's ends that a unit may see in stock.", "no limit",
          kind="whole", most=MAX_MONTHS, monthly=False),
    Field("receipts", "units", "Arrives in the month.", "not set",
          filled_in="from the table receipts"),
    Field("under_way", "units", "Arrives besides, as earlier months started it.", "not set",
          filled_in="from the warehouse"),
    Field("aged_stock", "units", "Opening stock that is too old by the month's end.", "not set",
          filled_in="from the warehouse"),
    Field("discontinued", "share", "1 if what is left at the month's end can never be sold.",
          "not set", most=1, filled_in="from last_period"),
    *SERVICE_FIELDS,
    Field("orders", "units", "Firm orders of the month: late perhaps, but never lost.", "not set",
          filled_in="from the table orders",
          limit=Limit("delivered", "floor", "unit", "{} firm orders",
                      "Firm orders of {} must be delivered", subject="demand")),
    Field("overdue", "units", "In the first month: the firm orders among opening_backlog.",
          "not set", filled_in="from the table orders",
          limit=Limit("caught_up", "floor", "unit", "{} overdue orders",
                      "Overdue orders of {} must be delivered", subject="demand")),
)

PRODUCT_LIFE = (
    Field("first_period", "", "The first month with demand.", "not set", kind="month"),
    Field("last_period", "", "The last month with demand.", "not set", kind="month"),
    label("former_name", "An earlier name, whose history and stock are this product's."),
)
GROUP = label("group", "A name for several products, which an override may use.")
WORKPLACE = (
    label("site", "Where it is made or bought. If empty, the product's site, or else the first."),
    label("crew", "Who works its labor_hours. If empty, the product's crew, or else the first."),
)

PERIOD_FIELDS = (
    Field("hours_per_worker", "hours a month", "Regular hours from one unit of workforce.",
          limit=Limit("regular_labor", "ceiling", "hour", "Regular hours{of}",
                      "Regular hours{of} are full", per="workforce", plus="trainee_labor",
                      paper="(7)", name="regular_hours", subject="crew")),
    Field("wage", "money a worker a month", "Pay for one unit of workforce."),
    Field("hire_cost", "money a worker", "Cost of adding one unit of workforce.", "not available"),
    Field("layoff_cost", "money a worker", "Cost of removing one.", "not available"),
    Field("overtime_fraction", "share", "Most overtime, as a share of regular hours.", "no limit",
          limit=Limit("overtime_labor", "ceiling", "hour", "Overtime{of}",
                      "Overtime{of} is at its limit", per="paid_hours", paper="(8)",
                      subject="crew")),
    Field("workforce_change_limit", "share",
          "Most hires plus layoffs, as a share of the month's workforce.", "no limit",
          limit=Limit("workforce_change", "ceiling", "hire or layoff", "Hires and layoffs{of}",
                      "Hires and layoffs{of} are at their limit", per="workforce", paper="(9)",
                      subject="crew")),
    Field("min_workforce", "workers", "Smallest workforce.", "no limit",
          limit=Limit("workforce", "floor", "worker", "Smallest workforce{of}",
                      "The workforce{of} is held up by its minimum", paper="(6)", subject="crew")),
    Field("max_workforce", "workers", "Largest workforce.", "no limit",
          limit=Limit("workforce", "ceiling", "worker", "Largest workforce{of}",
                      "The workforce{of} is at its maximum", paper="(6)", subject="crew")),
    Field("machine_capacity", "hours", "Machine hours before investment.", "no limit"),
    Field("max_machine_capacity", "hours", "Most machine hours, whatever is invested.", "no limit"),
    Field("warehouse_capacity", "units", "Most stock of all products together.", "no limit",
          limit=Limit("total_stock", "ceiling", "unit of space", "Warehouse{at}",
                      "The warehouse{at} is full", plus="overflow", paper="(10)",
                      subject="space")),
    Field("budget", "money", "Most spent on material, operating expense and investment.",
          "no limit",
          limit=Limit("spending", "ceiling", "unit of money", "Budget", "The budget is used up",
                      paper="(16)")),
    Field("overhead", "money", "Fixed operating expense of the month."),
    Field("frozen_workforce", "workers", "Workforce that the plan must keep.", "not set",
          filled_in="for frozen_periods",
          limit=Limit("workforce", "fixed", "worker", "Frozen workforce{of}",
                      "The workforce{of} is frozen", subject="crew")),
    Field("decided_workforce", "workers", "Workforce that is pinned.", "not set",
          filled_in="from decisions",
          limit=Limit("workforce", "fixed", "worker", "Decided workforce{of}",
                      "The workforce{of} is decided", subject="crew")),
    Field("max_hires", "workers", "Most hires in a month.", "no limit",
          limit=Limit("hired", "ceiling", "hire", "Hires{of}", "Hires{of} are at their limit",
                      subject="crew")),
    Field("attrition", "share", "Share of the workforce that leaves at the month's end.", most=1),
    Field("trainee_wage", "money a worker a month", "Pay for a trainee. If empty, the wage.",
          "not set"),
    Field("trainee_hours", "hours a month",
          "Regular hours that a trainee adds, or takes from those who train.", least=-MAX_NUMBER),
    Field("joining", "workers", "Hired earlier, and starts work this month.", "not set"),
    Field("in_training", "workers", "Starts work besides, as earlier months hired them.",
          "not set", filled_in="from the warehouse"),
    Field("past_running_cost", "money", "Of the machines that earlier months ordered.", "not set",
          filled_in="from the warehouse"),
    Field("overflow_cost", "money a unit a month", "Rent for stock above warehouse_capacity, on "
          "top of holding_cost.", "not available"),
    Field("max_overflow", "units", "Most stock in rented space.", "no limit",
          limit=Limit("overflow", "ceiling", "unit of space", "Rented space{at}",
                      "The rented space{at} is full", subject="space")),
    Field("decided_headcount", "workers", "Workforce of all crews together that is pinned.",
          "not set", filled_in="from decisions",
          limit=Limit("headcount", "fixed", "worker", "Decided headcount",
                      "The headcount is decided")),
)


def _some(fields: tuple[Field, ...], *names: str) -> tuple[Field, ...]:
    by_name = {field.name: field for field in fields}
    return tuple(by_name[name] for name in names)


_OF_CREWS = _some(
    PERIOD_FIELDS, "hours_per_worker", "wage", "hire_cost", "layoff_cost", "overtime_fraction",
    "workforce_change_limit", "min_workforce", "max_workforce", "max_hires", "attrition",
    "trainee_wage", "trainee_hours", "joining", "in_training", "frozen_workforce",
    "decided_workforce",
)
# These two hold for one site in its own table, and for the sum of all sites in the general one.
OF_SPACE = _some(PERIOD_FIELDS, "warehouse_capacity", "overflow_cost", "max_overflow")
OF_STOCK = _some(
    PRODUCT_FIELDS, "min_stock", "max_stock", "closing_stock", "target_stock", "target_cover"
)
_OF_CUSTOMERS = (*_some(PRODUCT_FIELDS, "price", "backorder_cost"), *SERVICE_FIELDS)

_SUPPLY = ("Least possible", "Lowest likely", "Highest likely", "Greatest possible")

TABLES = {table.name: table for table in (
    Table("products", "One row for each product or family.", ("product",), PRODUCT_FIELDS,
          labels=(*PRODUCT_LIFE, GROUP, *WORKPLACE)),
    Table("periods", "What the plant has and pays in each month.", ("period",), PERIOD_FIELDS),
    Table("product_periods", "Product values that differ in some month.", ("product", "period"),
          tuple(field for field in PRODUCT_FIELDS if field.monthly)),
    Table("routes", "The ways to make or buy a product. An empty cell takes the product's value, "
          "and a product with no row has one route.", ("product", "route"),
          (*(f for f in PRODUCT_FIELDS if f.name in ("labor_hours", "material_cost")),
           *ROUTE_FIELDS), ("period",), WORKPLACE),
    Table("receipts", "What is under way and paid for.", ("product", "period"), (
        Field("quantity", "units", "Arrives in the month.", "not set"),
    ), ("site",)),
    Table("resources", "Machines and lines. A row with no period holds for every month.",
          ("resource",), (
        Field("capacity", "hours", "Hours before investment.", "no limit",
              limit=Limit("resource_load", "ceiling", "hour", "{} hours", "{} hours are full",
                          available="capacity")),
        Field("max_capacity", "hours", "Most hours, whatever is invested.", "no limit",
              limit=Limit("resource_load", "ceiling", "hour", "{} ceiling",
                          "{} hours are at the ceiling that investment cannot lift",
                          paper="(15)")),
        CAPACITY_PER_INVESTMENT,
        Field("past_capacity", "hours", "Bought by earlier plans.", monthly=False,
              filled_in="from the warehouse"),
        Field("decided_investment", "money", "Investment that is pinned.", "not set",
              filled_in="from decisions",
              limit=Limit("investment", "fixed", "unit of money", "{} decided investment",
                          "Investment in {} is decided")),
        Field("ordered_capacity", "hours", "Of machines on order that have arrived by the month.",
              "not set", filled_in="from the warehouse"),
    ), ("period",)),
    Table("investments", "Machines and shifts, which _invest variants buy in whole numbers. The "
          "terms are those of the month of the order. An option that has only dated rows is on "
          "offer in those months.", ("option",), (
        Field("cost", "money", "Invested for one, in the month of the order."),
        Field("capacity", "hours a month", "What one adds to the resource, unless "
              "capacity_share is given.", "not set"),
        Field("lead_time", "months", "From the order to the first month of use.", kind="whole",
              most=MAX_MONTHS),
        Field("running_cost", "money a month", "Operating expense for one, once it is in use."),
        Field("max_count", "", "Most that are ever bought.", "no limit", kind="whole",
              monthly=False,
              limit=Limit("owned", "ceiling", "purchase", "{} count",
                          "No more of {} may be bought")),
        Field("past_count", "", "Ordered in earlier months.", monthly=False,
              filled_in="from the warehouse"),
        Field("capacity_share", "share", "In place of capacity: one adds this share of the "
              "resource's own capacity in each month, as a shift does.", "not set"),
    ), ("period",), (label("resource", "The resource that it adds to."),)),
    Table("routings", "The resources and crews that each product needs. A row with no route holds "
          "for every route.", ("product", "resource"), (
        Field("hours", "hours a unit", "Time on the resource for one unit made here.", "required"),
        Field("setup_hours", "hours", "Time on it in each month in which any unit is started."),
    ), ("route", "period")),
    Table("materials", "Materials that can run out. A row with no period holds for every month.",
          ("material",), (
        Field("supply", "quantity", "Supply in a month, when it is certain.", "no limit",
              limit=Limit("used", "ceiling", "usable unit", "{} supply", "{} runs out",
                          available="available")),
        *(Field(corner, "quantity", f"{word} supply, when it is not.", "no limit")
          for corner, word in zip(CORNERS, _SUPPLY, strict=True)),
        Field("yield", "share", "Usable share of the supply.", default=1.0, most=1),
        Field("spoilage", "share", "Share of unused material lost at the month's end.", most=1),
        Field("opening_stock", "quantity", "Usable material at the start.", monthly=False),
    ), ("period",)),
    Table("recipes", "The materials that each product needs. One that names a product is a "
          "component. A row with no route holds for every route and for subcontracting.",
          ("product", "material"), (
        Field("quantity", "quantity a unit", "Usable material in one unit, wherever it is made.",
              "required", monthly=False),
    ), ("route",)),
    Table("customers", "Customers, channels or classes, with their own terms. A row for one "
          "product beats a row for all, and both beat products.", ("customer",),
          tuple(replace(f, empty="not set") if f.name == "price" else f for f in _OF_CUSTOMERS),
          ("product", "period"), (label("site", "Serves its demand that names no site."),)),
    Table("orders", "Firm orders, which consume the forecast of their month. Lines add up, and "
          "may be dated by day.", ("product", "period"), (
        Field("quantity", "units", "Due in the month.", "not set"),
    ), ("customer", "site")),
    Table("demand_terms", "What holds for one product, customer and site alone. It beats "
          "customers.", ("product",),
          (*_OF_CUSTOMERS, *_some(PRODUCT_FIELDS, "opening_backlog", "opening_backlog_price",
                                 "orders", "overdue")), ("customer", "site", "period")),
    Table("crews", "Workforces, each with its own people and pay. An empty cell falls to periods "
          "and settings, except opening_workforce.", ("crew",),
          (*(replace(f, monthly=False)
             for f in _some(PLANT_SETTINGS, "opening_workforce", "training_months")),
           *_some(PRODUCT_FIELDS, "overtime_cost"), *_OF_CREWS), ("period",)),
    Table("sites", "Works, depots and markets. These limits hold for the one site.", ("site",),
          OF_SPACE, ("period",)),
    Table("product_sites", "A product's stock at one site. The limits and targets in products "
          "hold for the sum of all sites.", ("product", "site"), (
        *_some(PRODUCT_FIELDS, "opening_stock", "holding_cost"), *OF_STOCK,
        *_some(PRODUCT_FIELDS, "shortfall_cost", "receipts", "under_way", "aged_stock"),
        Field("arrival_age", "months", "Month's ends that what arrives has seen on its way.",
              "not set", kind="whole", filled_in="from the warehouse"),
    ), ("period",)),
    Table("lanes", "The ways from one site to another. A row with no product opens the lane to "
          "all, and limits their sum. A row with one sets that product's terms, and limits it "
          "alone.", ("origin", "destination"), (
        Field("unit_cost", "money a unit", "Freight: operating expense of the month of leaving."),
        Field("lead_time", "months", "From leaving to arriving.", kind="whole", most=MAX_MONTHS,
              monthly=False),
        Field("max_quantity", "units", "Most that leaves in a month.", "no limit",
              limit=Limit("carried", "ceiling", "unit", "Lane {}", "The lane {} is full")),
    ), ("product", "period")),
)}
# The tables of a plant with customers, crews or sites. Any other plant never meets them.
NETWORK_TABLES = ("customers", "orders", "demand_terms", "crews", "sites", "product_sites", "lanes")

FORECAST = Table("forecast", "Expected demand, as a point, a trapezoid or both.",
                 ("product", "period"), (
    Field("demand", "units", "The point forecast.", "not set"),
    *(Field(corner, "units", f"{word} demand.", "not set")
      for corner, word in zip(CORNERS, _SUPPLY, strict=True)),
), ("as_of", "customer", "site"))

ACTUALS = Table("actuals", "What really happened. `product` may name a material, to count it.",
                ("product", "period"), (
    Field("demand", "units", "Demand that came, served or not.", "not set"),
    Field("produced", "units", "Units started, subcontracted ones included.", "not set"),
    Field("stock", "units", "Stock counted at the month's end.", "not set"),
    Field("backlog", "units", "Orders owed at the month's end.", "not set"),
), ("customer", "site"))

PERIOD_ACTUALS = Table("period_actuals", "The plant's real headcount and money.", ("period",), (
    Field("workforce", "workers", "Workforce at the month's end.", "not set"),
    Field("revenue", "money", "Revenue of the month.", "not set"),
    Field("material_cost", "money", "Material in what was made.", "not set"),
    Field("operating_expense", "money", "All other costs of the month.", "not set"),
), ("crew",))

RESOURCE_ACTUALS = Table("resource_actuals", "What was really bought.", ("resource", "period"), (
    Field("investment", "money", "Invested in the month; 0 if a planned purchase was not made.",
          "not set"),
    Field("count", "", "How many of the option were ordered in the month.", "not set",
          kind="whole"),
), ("option",))
FACTS = {table.name: table for table in (PERIOD_ACTUALS, RESOURCE_ACTUALS)}

DECISIONS = Table("decisions", "What the meeting pinned: the production of a product, the "
                  "workforce of a crew or of all, or the investment in a resource. Months may "
                  "stand across.",
                  ("decision", "period"), (
    Field("value", "units, workers or money", "What the plan must keep to.", "not set"),
), ("subject",), (label("reason", "Why the meeting decided so. It is kept with the run."),))
DECIDED = ("production", "workforce", "investment")

FAMILIES = Table("families", "Rolls the items of a forecast or of actuals up into products.",
                 ("item",), (
    Field("product", "", "The product that the item counts towards.", "required", kind="text"),
    Field("factor", "units an item", "Units of the product in one item.", default=1.0),
))

SCENARIOS = Table("scenarios", "What-ifs for --scenarios. A scenario may have several rows.",
                  ("scenario",), (
    Field("change", "", "One override, written as for --set.", "required", kind="text"),
))

SETTINGS = Table("settings", "One setting a row. Any products or periods column can stand here "
                 "as a default.", ("setting",), (label("value", "The setting's value."),))
# fmt: on

ALL_TABLES = {
    table.name: table
    for table in (
        SETTINGS,
        *TABLES.values(),
        FAMILIES,
        FORECAST,
        ACTUALS,
        *FACTS.values(),
        DECISIONS,
        SCENARIOS,
    )
}
OWN_SETTINGS = {field.name: field for field in PLANT_SETTINGS + RUN_SETTINGS + READING_SETTINGS}
# A reading setting for one table, such as `actuals.demand_column`.
TABLE_SETTINGS = {
    f"{table}.{field.name}": replace(field, name=f"{table}.{field.name}", empty="not set")
    for table in ALL_TABLES
    for field in (*READING_SETTINGS, label("sql", "A query in place of the table's file."))
}
ALL_SETTINGS = (
    OWN_SETTINGS
    | {field.name: replace(field, empty="not set") for field in PRODUCT_FIELDS + PERIOD_FIELDS}
    | TABLE_SETTINGS
)

# The machine columns are shorthand for these columns of the resource named `machine`.
MACHINE_COLUMNS = {
    "machine_capacity": "capacity",
    "max_machine_capacity": "max_capacity",
    "machine_hours": "hours",
}
