"""What a plan's figures are called, alike in terminal, page, report and workbook."""

from fapp_model.results.plan import MONEY_TERMS

_WORDS = {
    "point": "Forecast",
    "forecast": "Forecast",
    "ordered": "Firm orders",
    "orders": "Firm orders",
    "started": "Production",
    "regular": "In regular time",
    "overtime": "In overtime",
    "arrived": "Arrivals",
    "shipped": "Sales",
    "consumed": "Used as parts",
    "stock": "Closing stock",
    "on_lanes": "On lanes",
    "in_transit": "On lanes",
    "quantity": "Sent",
    "moved_in": "Received",
    "moved_out": "Sent",
    "net_sent": "Sent, less received",
    "setup": "Set up",
    "investment": "Invested",
    "stock_change": "Change in stock and work under way",
    "net_profit_with_stock": "Profit with stock change",
    **MONEY_TERMS,
}


def word(column: str) -> str:
    """The name that a planner reads for a column of a plan, such as 'Sales' for `shipped`."""
    return _WORDS.get(column) or column.replace("_", " ").capitalize()
