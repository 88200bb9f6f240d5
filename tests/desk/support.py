"""Works a desk as the page does."""

from fapp_model.api.desk import asking
from fapp_model.api.desk.cells import Cell
from fapp_model.report.grid.view import Query


def settled(desk):
    """The desk, once it has noticed every change and finished its work."""
    while True:
        work = desk.work
        assert work.ended.wait(120)
        desk.look()
        if desk.work is work:
            return desk


def rows_of(desk, sheet="products"):
    rows = desk.shown.grid(Query(sheet, with_empty=True))["rows"]
    return {row["title"]: row for row in rows if "title" in row}


def cells(desk, title, texts, sheet="products"):
    """`texts` are by column."""
    return [Cell(rows_of(desk, sheet)[title]["id"], column, text) for column, text in texts.items()]


def type_over(desk, title, texts, sheet="products", reason="", point=True):
    typed = cells(desk, title, texts, sheet)
    asking.type_over(desk, desk.what_ifs.revision, typed, reason, point)
    return settled(desk)
