"""Finds the columns of receipts, orders and recipes under the headers that an ERP gives them."""

import re
from collections.abc import Sequence

from fapp_model.case.fields import ALL_TABLES
from fapp_model.errors import listed, nearest
from fapp_model.ingest import vocabulary as words
from fapp_model.ingest.cells.headed import NO_HEADER, own_name
from fapp_model.ingest.series.layouts import holds_months
from fapp_model.ingest.series.unclaimed import Unclaimed
from fapp_model.ingest.sources.sheet import key_of
from fapp_model.ingest.vocabulary import PLACES

_ARRIVES = words.any_word(
    r"due|receipt|arriv\w+|eta|delivery|deliv|expected|promised?|confirmed|finish|completion|end"
    r"|available|need|dock|(liefer|eingangs|end|fertigstellungs)(datum|termin)|termin|livraison"
    r"|echeance|reception|entrega|llegada|consegna|leverdatum"
)
_PLACED = words.any_word(
    r"order|ordered|po|created?|document|doc|posting|start|release|(bestell|beleg|auftrags)datum"
    r"|commande|pedido"
)
OPEN = words.any_word(
    r"open|outstanding|remaining|balance|due|pending|still|offene?|rest\w*|reliquat|pendiente"
)
_ARRIVED = words.any_word(
    r"received|rcvd|delivered|completed|geliefert\w*|recue?|livree?|recibid[oa]"
)
# An order of a customer's is due when it is to leave, and done once it has.
_LEAVES = words.any_word(r"requested|required|wanted|ship|shipping|shipment|wunsch\w+")
_LEFT = words.any_word(r"shipped|dispatched|despatched|invoiced|fulfilled|versandt|versendet")
_PARENT = words.any_word(
    r"parent|assembly|finished|fg|header|end|kopf\w*|baugruppe|\w*erzeugnis|padre"
)
_PART = words.any_word(
    r"components?|child|ingredients?|raw|komponente\w*|bauteil|rohstoff|zutat|composant|componente"
)
_NO_QUANTITY = words.any_word(
    r"base|basis\w*|scrap|min|max|unit|uom|cancell?ed|returned|invoiced|hand"
)
_BARE = re.compile(r"ordered|usage|per|bestellt|anzahl|receipts?|incoming")
_BY_SETTING = {"product": "product_column", "period": "period_column", "quantity": "demand_column"}

Columns = dict[str, str]  # from a role to the column that has it


def is_title(title: str) -> bool:
    key = key_of(title)
    return words.is_known(title) or any(p.search(key) for p in (_PARENT, _PART, _ARRIVES, OPEN))


def claim_columns(free: Unclaimed) -> Columns:
    """The column for each role, in the order of the sheet."""
    places = free.placing(list(free.titles))
    free.claim(places.values())
    chosen = _of_recipes(free) if free.settings["table"] == "recipes" else _of_open_lines(free)
    chosen |= places
    chosen |= _one(free, "unit", free.called(words.UNIT)[:1], needed=False)
    order = list(free.table.titles)
    return dict(sorted(chosen.items(), key=lambda item: order.index(item[1])))


def _of_open_lines(free: Unclaimed) -> Columns:
    amounts, are_orders = _amounts(free), free.settings["table"] == "orders"
    still_open, done = _saying(free, OPEN, amounts), _saying(free, _ARRIVED, amounts)
    if are_orders:
        numbers = [c for c in free.titles if free.is_numeric(c) and not holds_months(free, c)]
        left = _saying(free, _LEFT, [c for c in numbers if not words.is_money(free.titles[c])])
        amounts, done = list(dict.fromkeys(amounts + left)), (done + left)[:1]
    arrived = done if len(amounts) > 1 and not still_open else []
    ordered = [column for column in amounts if column not in arrived]
    chosen = _one(free, "quantity", still_open, free.called(["quantity"]), ordered)
    chosen |= _one(free, "received", arrived, needed=False)

    dated = [column for column in free.titles if holds_months(free, column)]
    due = [c for c in _saying(free, _ARRIVES, dated) if not _ARRIVED.search(free.keys[c])]
    due = due or (_saying(free, _LEAVES, dated) if are_orders else [])
    usual = free.called(words.PERIOD + words.BUCKET)[:1]
    others = [column for column in dated if not _PLACED.search(free.keys[column])]
    chosen |= _one(free, "period", free.called(["period"]), due, usual, others)
    chosen |= _one(free, "year", free.called(words.YEAR[:7])[:1], needed=False)

    items = free.called(words.PRODUCT + words.ITEM)
    texts = [column for column in free.titles if not free.is_numeric(column)]
    held = [column for column in (*items, *texts) if free.holds(column, free.products)]
    return chosen | _one(free, "product", free.called(["product"]), held[:1], items[:1])


def _of_recipes(free: Unclaimed) -> Columns:
    chosen = _one(free, "quantity", free.called(["quantity"]), _amounts(free))
    chosen |= _one(free, "route", free.called(["route"]), needed=False)
    parts, parents = (_saying(free, pattern, list(free.titles)) for pattern in (_PART, _PARENT))
    materials = free.called(["material"])
    items = [c for c in free.called(words.PRODUCT + words.ITEM) if c not in materials]
    if parts and not (items or parents):  # beside Component, Material is what is made
        materials = []
    rest = [column for column in items if free.keys[column] != "product"]
    rest = rest if parents or len(rest) < len(items) else rest[1:]
    chosen |= _one(free, "material", materials, _naming(free, parts), _naming(free, rest))
    items = _naming(free, free.called(words.PRODUCT + words.ITEM))
    return chosen | _one(free, "product", free.called(["product"]), _naming(free, parents), items)


def _one(free: Unclaimed, role: str, *tiers: Sequence[str], needed: bool = True) -> Columns:
    """Claims the column that the role's setting names, or else that of the first tier with any."""
    options = [column for column in next(filter(None, tiers), ()) if column in free.titles]
    remedy = f"Call it {role}."
    if name := _BY_SETTING.get(role):
        setting = own_name(name, free.settings)
        remedy = f"Call it {role}, or name it in the setting {setting}."
        if column := free.named_by(setting):
            options = [column]
        else:
            free.insist_on(name, list(free.titles.values()))
    if len(options) > 1:
        titles = listed([free.titles[column] for column in options])
        raise free.refusal(f"several columns could give the {role}: {titles}", remedy)
    if needed and not options:
        header = listed(list(free.table.titles.values()))
        raise free.refusal(f"there is no column '{role}'", f"{remedy} The header has {header}.")
    return {role: free.claim(options)[0]} if options else {}


def _saying(free: Unclaimed, pattern: re.Pattern[str], columns: Sequence[str]) -> list[str]:
    return [column for column in columns if pattern.search(free.keys[column])]


def _naming(free: Unclaimed, columns: Sequence[str]) -> list[str]:
    """Of a code and its description, the one that has the case's names."""
    return ([column for column in columns if free.holds(column, free.products)] or [*columns])[:1]


def _amounts(free: Unclaimed) -> list[str]:
    """The columns that may hold a line's quantity."""
    found = []
    for column, title in free.titles.items():
        key = free.keys[column].replace("per_unit", "per")
        is_bare = any(pattern.fullmatch(key) for pattern in (_BARE, OPEN, _ARRIVED))
        is_bare = is_bare and free.is_numeric(column) and not holds_months(free, column)
        is_counted = words.is_counted(title) and not words.is_money(title)
        if (is_bare or is_counted) and not _NO_QUANTITY.search(key):
            found.append(column)
    return found


def name_ignored(free: Unclaimed, marking: Sequence[str]) -> None:
    """Names the columns that were not read. Those `marking` lines have been told of."""
    telling, plain, place = list[str](), list[str](), free.table.place
    for column, title in free.titles.items():
        key = free.keys[column]
        if not title and column != next(iter(free.table.titles)):
            row = free.table.body.drop_nulls(column)["row"][0]
            free.findings.add(place, *NO_HEADER, row, column)
        elif free.settings["table"] == "recipes" and nearest(key, ["route"], cutoff=0.8):
            raise free.refusal(f"'{title}' is not a column name", "Did you mean 'route'?")
        elif key in PLACES and key in ALL_TABLES[free.settings["table"]].optional_keys:
            free.findings.note(f"{place}: ignored the column {title}, as there is no table {key}s.")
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
