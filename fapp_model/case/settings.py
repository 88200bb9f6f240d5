"""The field dictionary's settings: of the plant, of a run, and of how files are read."""

from fapp_model.case.field_types import MAX_MONTHS, Field, label

# fmt: off
CAPACITY_PER_INVESTMENT = Field(
    "capacity_per_investment", "hours a month for 1 of money",
    "Capacity that investment adds, from the month in which it is made.")

PLANT_SETTINGS = (
    Field("opening_workforce", "workers", "Workforce at the start, in people or man-days."),
    Field("opening_investment", "money", "Value of tools and equipment at the start."),
    Field("past_investment", "money", "Invested by earlier plans.", filled_in="from the warehouse"),
    CAPACITY_PER_INVESTMENT,
    Field("investment_charge", "share a month", "Operating expense on money invested."),
    Field("training_months", "months", "From a hire to the first month of work.", default=0,
          kind="whole", most=MAX_MONTHS),
    Field("whole_workers", "", "Plan the workforce in whole numbers.", default=False, kind="flag"),
    Field("alpha_cut", "share",
          "Raises the least fuzzy demand from pessimistic (0) to low (1).", most=1),
    Field("supply_confidence", "share",
          "Lowers the supply counted on from low (0) to pessimistic (1).", most=1),
    Field("error_persistence", "share",
          "Correlation of one month's forecast error with the next month's.", default=0.5, most=1),
    Field("error_correlation", "share",
          "Correlation of one product's forecast error with another's. If empty, it is learned "
          "from past errors, or else 0.", "not set", most=1),
    Field("service_level", "share", "For buffered: the share of months with no shortage.",
          default=0.95, least=0.5, most=0.9999),
)

RUN_SETTINGS = (
    label("plant", "The plant's name in the warehouse. Without it, the case's name."),
    label("currency", "Shown beside money."),
    Field("start", "", "The month that the opening values describe.", "not set", kind="month"),
    Field("horizon", "months", "Most months to plan.", "no limit", kind="whole", least=1,
          most=MAX_MONTHS),
    Field("frozen_periods", "months", "First months held to the plan of record.", default=0,
          kind="whole", most=MAX_MONTHS),
    label("withdraw_actuals", "A month, or a range such as 2027-01..2027-03, in which recorded "
          "actuals are withdrawn unless the file holds them."),
    Field("mip_gap", "share", "With whole numbers, stop this close to the best profit.",
          default=1e-6, most=1),
    Field("time_limit", "seconds", "With whole numbers, the longest search for one variant.",
          default=120.0),
    Field("forecast_blend", "", "With auto, mix the forecast with the built-in one, as far as past "
          "months justify.", default="off", kind="text", choices=("off", "auto")),
    Field("core_level", "share", "Central probability that the core covers.", default=0.5,
          most=0.999),
    Field("support_level", "share", "Central probability that the outer corners cover.",
          default=0.95, most=0.999),
    Field("core_spread", "share", "The core, on either side of a point forecast.", "not set",
          most=1),
    Field("support_spread", "share", "The outer corners, on either side of a point forecast.",
          "not set", most=2),
)

READING_SETTINGS = (
    Field("interval_level", "share", "Level of an interval whose columns do not state it.",
          "not set", least=0.001, most=0.999),
    label("product", "The product of a forecast that holds one series."),
    label("product_column", "The column that names the product."),
    label("period_column", "The column that names the month."),
    label("demand_column", "The column, model or measure that holds demand."),
    label("part_columns", "Columns whose rows are parts of a product's demand, and add up."),
    label("total_labels", "Labels of rows that are subtotals, or none if no unusual label is."),
    label("skip_rows", "Rows to leave out, as in Status=cancelled, Status=draft."),
    Field("blank_is_zero", "", "An empty cell or a missing month is no demand.", default=False,
          kind="flag"),
    Field("scale", "units", "What 1 stands for in a forecast or in actuals, such as 1000.",
          "not set", least=1e-9),
    label("date_order", "How to read a date such as 03/04/2027. ydm swaps back the day and month "
          "that a spreadsheet mixed up.", "dmy", "mdy", "ymd", "ydm"),
    label("decimal_mark", "How to read a number such as 1,234.", "point", "comma"),
    label("row_span", "What a dated row covers. With day, rows are orders, and add up.",
          "day", "week", "month"),
    label("week_date", "The day of its week, or of its 4-4-5 period, that a row's date names.",
          "start", "end"),
    Field("fiscal_year_start", "", "The calendar month of fiscal period 1.", "not set",
          kind="whole", least=1, most=12),
    label("fiscal_year_named", "Whether a fiscal year has the number of the year of its start or "
          "its end.", "start", "end"),
    label("sheet", "The sheet of a workbook that holds the table."),
    label("ignore", "Columns, sheets and files to leave out with no warning."),
    label("database", "A DuckDB or SQLite file, or a postgresql:// URL, for the tables that are "
          "queries. FAPP_DATABASE overrides it."),
    label("encoding", "Code page of files that are not Unicode, such as cp1250."),
    label("timezone", "The plant's zone, such as Europe/Berlin, for stamps stored in another."),
    label("accept", "What looks wrong but is right: horizon, months, names, repeats, size, table "
          "or totals."),
)
# fmt: on
