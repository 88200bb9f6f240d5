"""Receipts and recipes: lists whose lines add up, under the headers that an ERP gives them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from fapp_model.case.fields import TABLES, Settings, Table
from fapp_model.case.inputs import Source
from fapp_model.errors import Findings, listed, nearest
from fapp_model.figures import counted
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.columns import Reader
from fapp_model.ingest.cells.headed import NO_HEADER, Headed, cut_at_header, own_name, with_item
from fapp_model.ingest.lines import doubt_repeats, marks_of, netted
from fapp_model.ingest.series.adding import added, into_families
from fapp_model.ingest.series.context import check_units
from fapp_model.ingest.series.layouts import holds_months
from fapp_model.ingest.series.outlines import filled_down
from fapp_model.ingest.series.unclaimed import Known, Unclaimed
from fapp_model.ingest.sources.sheet import Sheet, as_names, key_of
from fapp_model.ingest.tables import named_columns, table_rows

LISTS = ("receipts", "recipes")

_ARRIVES = words.any_word(
    r"due|receipt|arriv\w+|eta|delivery|deliv|expected|promised?|confirmed|finish|completion|end"
    r"|available|need|dock|(liefer|eingangs|end|fertigstellungs)(datum|termin)|termin|livraison"
    r"|echeance|reception|entrega|llegada|consegna|leverdatum"
)
_PLACED = words.any_word(
    r"order|ordered|po|created?|document|doc|posting|start|release|(bestell|beleg|auftrags)datum"
    r"|commande|pedido"
)
_OPEN = words.any_word(
    r"open|outstanding|remaining|balance|due|pending|still|offene?|rest\w*|reliquat|pendiente"
)
_ARRIVED = words.any_word(
    r"received|rcvd|delivered|completed|geliefert\w*|recue?|livree?|recibid[oa]"
)
_PARENT = words.any_word(
    r"parent|assembly|finished|fg|header|end|kopf\w*|baugruppe|\w*erzeugnis|padre"
)
_PART = words.any_word(
    r"components?|child|ingredients?|raw|komponente\w*|bauteil|rohstoff|zutat|composant|componente"
)
_NO_QUANTITY = words.any_word(
    r"base|basis\w*|scrap|min|max|unit|uom|cancell?ed|returned|invoiced|hand"
)
# Lines that differ in one of these are alternatives to each other, and no parts of a sum.
_RIVALS = re.compile(
    r"version|revision|(^|_)(rev|alt|from|to|ab|bis|plant|site|werk|period|month|year)(_|$)"
    r"|altern|valid|effectiv|expir|gultig|date|variant|substit|status|active|priorit"
)
_BY_SETTING = {"product": "product_column", "period": "period_column", "quantity": "demand_column"}


def read_list(
    sheet: Sheet, table: Table, settings: Settings, known: Known, findings: Findings
) -> Source:
    """Reads receipts or recipes, with one row for each key."""
    headed = cut_at_header(sheet, _is_title, findings)
    free = Unclaimed(headed, settings, known, findings)
    chosen = _columns(free, table)
    keys = [key for key in table.keys + table.optional_keys if key in chosen]
    headed = table_rows(headed, chosen["product"], settings, findings)
    headed = filled_down(headed, [chosen[key] for key in table.keys], findings, are_lines=True)
    marks = marks_of(headed, free.titles, chosen["product"], settings, findings)
    _name_ignored(free, marks.columns)
    frame, reader = named_columns(headed, chosen, table, settings, findings)
    if frame.is_empty():
        findings.warn(f"{sheet.place} has a header but no rows, so it sets nothing.")

    frame = netted(_open_quantities(frame, table, reader), marks, ["quantity"])
    if "mark" in frame:  # what is cancelled needs no date, and may be of any item
        is_whole = pl.all_horizontal(pl.col(table.keys).is_not_null())
        is_ours = pl.col("product").is_in(list(known.names)) & ("period" in chosen)
        frame = frame.filter(
            pl.col("mark").is_null() | (pl.col("quantity") != 0) | is_whole & is_ours
        )
    for key in keys:
        frame = (
            reader.names(frame, key)
            if key in table.keys
            else frame.with_columns(as_names(frame[key]))
        )
    is_dated_by_day = False
    if "period" in chosen:
        if "year" in frame:
            bare = pl.col("period").str.contains(r"^(\d\d?|\D+)$")
            joined = pl.when(bare).then(pl.col("period") + " " + pl.col("year")).otherwise("period")
            frame = frame.with_columns(period=joined)
        frame = reader.calendar(frame, to_months=False)
        is_dated_by_day = bool((frame["period"].dt.day() > 1).any())
        frame = frame.with_columns(pl.col("period").dt.month_start())
    total = _added_up(frame, keys, headed, free, reader)
    if "period" in chosen and "when" not in total:
        total = into_families(total, keys, ["quantity"], known, reader)
    total = total.select("row", *(name for name in (*chosen, "when") if name in total))
    understood = f"{counted(total.height, 'row')} of {listed([*keys, 'quantity'])}"
    are_lines = is_dated_by_day or total.height < headed.body.height
    return Source(sheet.place, total, (understood,), are_lines=are_lines)


def _is_title(title: str) -> bool:
    key = key_of(title)
    return words.is_known(title) or any(p.search(key) for p in (_PARENT, _PART, _ARRIVES, _OPEN))


def _columns(free: Unclaimed, table: Table) -> dict[str, str]:
    """The column for each role, in the order of the sheet. They are claimed."""
    chosen: dict[str, str] = {}

    def choose(name: str, *tiers: Sequence[str], needed: bool = True) -> None:
        options = [c for c in next(filter(None, tiers), ()) if c in free.titles]
        setting = own_name(_BY_SETTING.get(name, ""), free.settings)
        if free.settings.get(setting):
            options = list(filter(None, [free.named_by(setting)]))
            if not options:
                free.insist_on(_BY_SETTING[name], list(free.titles.values()))
        remedy = f"Call it {name}" + f", or name it in the setting {setting}" * (
            name in _BY_SETTING
        )
        if len(options) > 1:
            titles = listed([free.titles[column] for column in options])
            raise free.refusal(f"several columns could give the {name}: {titles}", f"{remedy}.")
        if needed and not options:
            header = listed(list(free.table.titles.values()))
            raise free.refusal(
                f"there is no column '{name}'", f"{remedy}. The header has {header}."
            )
        if options:
            (chosen[name],) = free.claim(options)

    def saying(pattern: re.Pattern[str], columns: Sequence[str] | None = None) -> list[str]:
        among = free.titles if columns is None else columns
        return [column for column in among if pattern.search(free.keys[column])]

    def naming(columns: Sequence[str]) -> list[str]:
        """Of a code and its description, the one that has the case's names."""
        return ([c for c in columns if free.holds(c, free.products)] or list(columns))[:1]

    amounts = [c for c, title in free.titles.items() if _is_amount(free, c, title)]
    counted_ = [c for c in amounts if not _NO_QUANTITY.search(free.keys[c].replace("per_unit", ""))]
    if table.name == "receipts":
        arrived = [
            c for c in saying(_ARRIVED, counted_) if c not in saying(_OPEN) and len(counted_) > 1
        ]
        ordered = [c for c in counted_ if c not in arrived]
        choose("quantity", saying(_OPEN, counted_), free.called(["quantity"])[:1], ordered)
        if not _OPEN.search(free.keys[chosen["quantity"]]):
            choose("received", arrived, needed=False)
        dated = [c for c in free.titles if holds_months(free, c)]
        usual = [c for c in dated if not _PLACED.search(free.keys[c])]
        due = [c for c in saying(_ARRIVES, dated) if c not in saying(_ARRIVED)]
        choose(
            "period",
            free.called(["period"]),
            due,
            free.called(words.PERIOD + words.BUCKET)[:1],
            usual,
        )
        choose("year", free.called(words.YEAR[:7])[:1], needed=False)
        items = free.called(words.PRODUCT + words.ITEM)
        held = [
            c for c in (*items, *free.titles) if c not in amounts and free.holds(c, free.products)
        ]
        choose("product", free.called(["product"]), held[:1], items[:1])
    else:
        choose("quantity", free.called(["quantity"]), counted_)
        choose("route", free.called(["route"]), needed=False)
        parts, names = saying(_PART), words.PRODUCT[:-1] + words.ITEM
        is_parent = parts and not (free.called(names) or saying(_PARENT))  # as Material is in SAP
        own = (
            []
            if is_parent or saying(_PARENT, free.called(["material"]))
            else free.called(["material"])
        )
        others = [c for c in free.called(names) if free.keys[c] != "product"]
        choose(
            "material", own, naming(parts), naming(others) if saying(_PARENT) else others[1:][-1:]
        )
        choose(
            "product",
            free.called(["product"]),
            naming(saying(_PARENT)),
            naming(free.called(words.PRODUCT + words.ITEM)),
        )
    choose("unit", free.called(words.UNIT)[:1], needed=False)
    order = list(free.table.titles)
    return dict(sorted(chosen.items(), key=lambda item: order.index(item[1])))


def _is_amount(free: Unclaimed, column: str, title: str) -> bool:
    key = free.keys[column]
    is_bare = re.fullmatch(
        r"ordered|usage|amount|per|bestellt|anzahl|receipts?|incoming", key
    ) or any(pattern.fullmatch(key) for pattern in (_OPEN, _ARRIVED))
    is_counted = words.is_counted(title) and not words.is_money(title)
    return bool(
        is_counted or (is_bare and free.is_numeric(column) and not holds_months(free, column))
    )


def _name_ignored(free: Unclaimed, marking: Sequence[str]) -> None:
    telling, plain, place = list[str](), list[str](), free.table.place
    for column, title in free.titles.items():
        key = free.keys[column]
        if not title and column != next(iter(free.table.titles)):
            row = free.table.body.drop_nulls(column)["row"][0]
            free.findings.add(place, *NO_HEADER, row, column)
        elif free.settings["table"] == "recipes" and nearest(key, ["route"], cutoff=0.8):
            raise free.refusal(f"'{title}' is not a column name", "Did you mean 'route'?")
        elif column not in marking and key not in words.REMARKS:
            is_label = words.is_key(title) or words.is_money(title) or holds_months(free, column)
            is_label |= bool(
                words.ORDER_ID.fullmatch(key) or re.match(r"pos|line|seq|item|op", key)
            )
            is_amount = free.is_numeric(column) and not is_label
            (telling if is_amount or words.TELLING.search(key) else plain).append(title or column)
    if telling:
        free.findings.warn(f"{place}: ignored the column {listed(telling, 30)}.", column=telling[0])
    if plain:
        free.findings.note(f"{place}: ignored the column {listed(plain)}.")


def _open_quantities(frame: pl.DataFrame, table: Table, reader: Reader) -> pl.DataFrame:
    """The lines with their quantity as a number, less what has come. Those all in are left out."""
    field = table.by_name["quantity"]
    frame = reader.numbers(
        frame, {name: field for name in ("quantity", "received") if name in frame}
    )
    title = reader.titles["quantity"]
    if "received" in frame:
        reader.findings.note(
            f"{reader.sheet.place}: read {title} less {reader.titles['received']}."
        )
        came = pl.col("received").fill_null(0)
        is_in = (came > 0) & (came >= pl.col("quantity"))
        return frame.filter(~is_in.fill_null(False)).with_columns(pl.col("quantity") - came)
    return frame.filter(pl.col("quantity").ne_missing(0)) if _OPEN.search(key_of(title)) else frame


def _added_up(
    frame: pl.DataFrame, keys: list[str], headed: Headed, free: Unclaimed, reader: Reader
) -> pl.DataFrame:
    """One row for each key. Lines that are alternatives to each other are refused."""
    place, settings = reader.sheet.place, reader.settings
    is_recipe, table = "material" in keys, TABLES[settings["table"]]
    if "unit" in frame:
        check_units(frame.with_columns(product="material") if is_recipe else frame, reader)
    groups = [*keys, "when"] if "when" in frame else keys
    total = added(frame, groups, ["quantity"])
    if total.height < frame.height:
        lines = frame.filter(pl.struct(groups).is_duplicated()).select("row", *groups)
        if "when" in frame:  # a calendar, and no list
            reader.unique(frame.filter(pl.col("period").is_null()), keys, "Keep one of the rows.")
        if is_recipe:
            _refuse_rivals(lines.join(headed.body, on="row"), keys, free)
        body = headed.body.filter(pl.col("row").is_in(lines["row"].implode()))
        doubt_repeats(replace(headed, body=body), settings, reader.findings)
        what = "product and material" if is_recipe else "product and month"
        reader.findings.note(f"{place}: lines of the same {what} were added up.")

    below = (pl.col("quantity") < 0).fill_null(False)
    if not is_recipe and frame.height > 1 and (back := total.filter(below)).height:
        reader.findings.doubt(
            f"{place}: row {listed(back['row'].to_list())} sends back more than arrives in its "
            "month, which counts as nothing. Take that off the stock, and remove the line.",
            row=back["row"][0],
        )
        total = total.filter(~below)
    return reader.in_range(total, table.by_name["quantity"])


def _refuse_rivals(lines: pl.DataFrame, keys: list[str], free: Unclaimed) -> None:
    """Refuses to add up lines of a recipe that differ in their version, plant or validity."""
    for column, title in free.titles.items():
        rivals = lines.filter(pl.col(column).n_unique().over(keys) > 1)
        if _RIVALS.search(free.keys[column]) and rivals.height:
            product, material, value = rivals.select("product", "material", column).row(0)
            skip, ignore = (
                with_item(name, title, free.settings) for name in ("skip_rows", "ignore")
            )
            free.findings.add(
                free.table.place,
                f"'{product}' takes '{material}' in lines that differ in {title}",
                f"Set {skip}={value or ''} or the like to leave out those that do not "
                f"hold, or {ignore} to add them up.",
                rivals["row"][0],
                title,
            )
            return
