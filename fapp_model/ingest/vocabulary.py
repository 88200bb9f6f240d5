"""The names that people and forecasting tools give to columns."""

import re
from collections.abc import Container, Sequence

from fapp_model.case.fields import ACTUALS
from fapp_model.case.inputs import FORECAST_VALUES
from fapp_model.ingest.sources.sheet import fold, key_of

# fmt: off
# In order of preference, for a file that has several.
PRODUCT = (
    "product", "product_id", "unique_id", "item_id", "item", "sku", "product_code", "item_code",
    "product_name", "item_name", "product_family", "family", "series", "series_id", "article",
    "part", "part_number", "prdid", "produkt", "artikel", "produit", "producto", "make", "material",
)
# Taken only where no column of PRODUCT stands, and only in a forecast or in actuals.
ITEM = (
    *(
        f"{thing}{gap}{kind}"
        for thing in ("product", "item", "sku", "article", "material", "part", "model", "artikel")
        for kind in ("no", "nr", "number", "num", "nummer", "id", "code", "name")
        for gap in ("_", "")
    ),
    "matnr", "stock_code", "articulo", "articolo", "artigo", "prodotto", "produto", "variant",
    "product_variant", "product_line", "product_group", "item_group", "familie", "famille",
)
PERIOD = (
    "period", "month", "ds", "date", "timestamp", "forecast_timestamp", "ts", "time", "year_month",
    "month_year", "yearmonth", "week", "day", "bucket", "timeline", "datum", "monat", "mois", "mes",
    "periode", "fecha",
)
WEEK = (
    "week", "wk", "cw", "kw", "woche", "kalenderwoche", "semaine", "semana", "settimana", "vecka",
    "uke", "uge", "viikko", "tydzien", "calweek", "yearweek", "isoweek", "workweek", "ww", "sem",
)
# Taken only where no column of PERIOD stands.
BUCKET = (
    *WEEK, "week_no", "week_number", "week_nr", "year_week", "calendar_week", "iso_week",
    "fiscal_period", "fiscal_month", "fiscal_year_period", "posting_period", "periodo", "mese",
)
FISCAL_YEAR = ("fiscal_year", "fy", "financial_year", "geschaftsjahr", "exercice", "ejercicio")
YEAR = ("year", "yr", "jahr", "annee", "ano", "anno", "jaar", *FISCAL_YEAR)
AS_OF = ("as_of", "asof", "as_of_date", "as_of_month", "vintage")
MEASURE = (
    "key_figure", "keyfigure", "data_field", "measure", "metric", "model", "values", "kennzahl",
)
VERSION = ("version", "scenario", "szenario", "forecast_version", "forecast_type")
# Rows that differ in one of these are parts of one product's demand, and are added up.
PARTS = (
    "location", "location_id", "locid", "customer", "customer_id", "custid", "customer_group",
    "region", "country", "market", "channel", "store", "site", "warehouse", "plant", "branch",
    "city", "client", "account", "customer_name", "customer_no", "customer_code", "ship_to",
    "sold_to", "sales_region", "sales_channel", "territory", "depot", "shop", "kunde", "werk",
    "standort", "land", "filiale", "pays", "cliente", "pais", "regione", "klant", "regio",
)
# The titles that name a customer or a site, in a case that has such a table.
PLACES = {
    "customer": ("customer", "client", "channel", "account", "kunde", "cliente", "klant"),
    "site": ("site", "location", "plant", "warehouse", "depot", "werk", "standort"),
}
UNIT = (
    "unit", "uom", "u_m", "um", "unit_of_measure", "base_unit", "sales_unit", "base_uom", "me",
    "unit_of_measure_code", "einheit", "mengeneinheit", "unite", "unidad", "unita", "eenheid",
)
FORECAST_WORDS = (
    "forecast", "forecast_value", "yhat", "point_forecast", "point", "mean", "predictions",
    "prediction", "forecast_qty", "forecast_quantity", "demand_forecast", "prognose",
)
SALES_WORDS = (
    "actual", "actuals", "actual_demand", "sales", "qty", "quantity", "units", "volume", "value",
    "y", "menge", "absatz",
)

SYNONYMS = {
    **dict.fromkeys(PRODUCT[:-2], "product"),
    **dict.fromkeys(PERIOD, "period"),
    "selling_price": "price", "unit_price": "price", "sales_price": "price",
    "initial_stock": "opening_stock", "opening_inventory": "opening_stock",
    "initial_inventory": "opening_stock", "closing_inventory": "closing_stock",
    "safety_stock": "min_stock", "carrying_cost": "holding_cost", "backlog_cost": "backorder_cost",
    "hiring_cost": "hire_cost", "firing_cost": "layoff_cost", "wages": "wage", "qty": "quantity",
    "inventory": "stock", "production": "produced", "backorders": "backlog", "machine": "resource",
    "on_hand": "stock", "stock_on_hand": "stock", "ending_stock": "stock", "closing_stock": "stock",
    "ending_inventory": "stock", "output": "produced", "made": "produced",
    "headcount": "workforce", "opex": "operating_expense", "invested": "investment",
    "name": "setting", "key": "setting", "parameter": "setting",
    "decimal": "decimal_mark", "decimal_separator": "decimal_mark",
    **{f"supply_{corner}": corner for corner in ("pessimistic", "low", "high", "optimistic")},
}
REMARKS = ("note", "notes", "comment", "comments", "remark", "description", "unit", "meaning")
_KNOWN = {
    *PRODUCT, *PERIOD, *YEAR, *AS_OF, *MEASURE, *PARTS, *FORECAST_WORDS, *SALES_WORDS,
    *FORECAST_VALUES, *ACTUALS.by_name, *ITEM, *BUCKET, "row_labels",
}
# fmt: on


def any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({words})(?![a-z])")


_CURRENCY = r"usd|eur|gbp|chf|jpy|cny|inr|sek|nok|dkk|pln|cad|aud|dollars?|euros?"
_MONEY = any_word(
    rf"revenues?|turnover|prices?|costs?|margins?|profit|untaxed|{_CURRENCY}|umsatz|erlose?|preise?"
    r"|betrag|prix|montant|chiffre|precios?|importe|ingresos|prezz[oi]|fatturato|omzet"
)
_OTHER = any_word(
    r"production|produced|output|inventory|stock|backlog|supply|receipts?|capacity|returns?|error"
    r"|accuracy|bias|pct|percent|share|id|no|number|code|prior|previous|last|ly|py|bestand|produktion"
)
_FORECAST = any_word(
    r"forecasts?|forecasted|fcst|fcast|fc|plan|planned|budget|consensus|predicted|projected"
    r"|\w*prognose|previsions?|previsione|previsao|pronostico|yhat|pred"
)
_ACTUAL = any_word(r"actuals?|sold|shipped|shipments|history|ist|reel|real|ventes|ventas|absatz")
_QUANTITY = any_word(
    r"qty|quantity|quantities|units|volume|pcs|pieces|demand|\w*menge|stuck|bedarf|quantite|qte"
    r"|cantidad|unidades|quantita|quantidade|aantal|antal|demanda"
    r"|(ord|order|ordered|ship|shipped|sales?|sold|billed)(qty|quantity)|(qty|quantity)(ord|ship|sold)\w*"
)
_VAGUE = any_word(r"sales|value|amount|wert|valeur|valor|valore")
# The measures of a sheet of sales, production and stock, and the words that go with them.
_DEMAND = any_word(
    r"sales|sold|shipments?|shipped|deliveries|dispatch(es|ed)|orders?|bookings|billings|invoiced"
    r"|demande?|demanda|domanda|offtake|consumption|\w*absatz\w*|verkauf\w*|bedarf|nachfrage|versand"
    r"|auftrags\w+|lieferungen|ventes?|ventas?|vendite|vendas|expeditions|livraisons|commandes"
    r"|pedidos|despachos|envios|ordini|verkoop|afzet"
)
_SUPPLY = any_word(
    r"production|produced|output|build|inventory|inventories|stocks?|hand|backlog|backorders?|supply"
    r"|receipts?|purchases|capacity|cover|coverage|wip|\w*bestand|produktion\w*|fertigung\w*|lager"
    r"|kapazitat|zugang|fabrication|inventaire|produccion|inventario|existencias|produzione|scorte"
    r"|giacenz[ae]|producao|estoque|productie|voorraad"
)
_MODIFIERS = any_word(
    r"opening|closing|ending|beginning|end|start|initial|final|total|net|gross|on|of|in|de|du|di|to"
    r"|safety|target|open|customer|finished|goods|fg|projected|available|stat|statistical|baseline"
    r"|monthly|month|prior|last|year|days|balance|level|geplante?|prevue?s?|finale?|inicial|mean"
    r"|median|std|se|sd|error|trend|fitted|residuals?|returns|point|expected|estimate|y"
)
_KEY = any_word(r"id|no|nr|nro|num|number|nummer|numero|code|cod|codigo|codice|key|ref|ean|upc")
_OF_ITEMS = re.compile(
    r"art[ií]?[ck]|(?<![a-z])(art|mat|ean|upc)(?![a-z])|item|sku|prod[uo]|materia|matnr"
)
_REPORTED = any_word(
    r"actuals?|sold|shipped|shipments|invoiced|invoices|history|historical|ist|ist(daten|werte|zahlen)"
    r"|reel(les|s)?|reales|realise|historique|historico|consuntivo"
)
# What an ignored column may be, that could change the numbers.
TELLING = any_word(
    r"status|state|statut|estado|stato|cancell?ed|deleted|active|storno|currency|curr|ccy|wahrung"
    r"|devise|moneda|valuta|scale|factor|multiplier|pack|per|uom"
)
ORDER_ID = re.compile(
    r"((sales|customer|purchase)_?)?(order|invoice|document|doc|transaction|receipt|so|po|auftrag"
    r"|auftrags|beleg|rechnung|rechnungs|bestellung|commande|facture|pedido|factura|ordine)"
    r"_?(id|no|nr|num|number|nummer|ref|reference|line)?"
)
ORDER_DATE = any_word(
    r"due|order|ordered|invoice|delivery|ship|shipment|shipping|posting|billing|document|requested"
    r"|transaction|promised|(liefer|auftrags|beleg|rechnungs|bestell)(datum|termin)|livraison"
    r"|commande|facture|echeance|entrega|pedido|consegna"
)


def is_money(title: str) -> bool:
    return bool(_MONEY.search(fold(title)) or re.search(r"[$€£¥₹]", title))


def kind_of(title: str) -> str:
    """What a name promises: money, other, forecast, actual, quantity, vague or unknown."""
    key = key_of(title)
    counted = bool(_QUANTITY.search(key))
    if is_money(title):
        return "money"
    if _OTHER.search(re.sub(r"^(number|no)_of_", "", key)):
        return "other"
    if key in FORECAST_WORDS or _FORECAST.search(key):
        return "forecast"
    if _ACTUAL.search(key) or (counted and "sales" in key):
        return "actual"
    if counted:
        return "quantity"
    return "vague" if key == "y" or _VAGUE.search(key) else "unknown"


def is_vague(title: str) -> bool:
    """Whether a title may be money or units: Forecast Value is money beside Forecast Qty."""
    key = key_of(title)
    return bool(_VAGUE.search(key.replace("sales", ""))) and not _QUANTITY.search(key)


def is_counted(title: str) -> bool:
    return bool(_QUANTITY.search(key_of(title)))


def says_forecast(text: str) -> bool:
    return bool(_FORECAST.search(key_of(text)))


def says_actual(text: str) -> bool:
    return bool(_REPORTED.search(key_of(text)))


def is_key(title: str) -> bool:
    """Whether a title says that its numbers name things, as ID_Articulo does."""
    key = re.sub(r"^(number|no|nr)_of_.*", "", key_of(title))
    return bool(_KEY.search(key) or "#" in title or key in PRODUCT + ITEM + PARTS)


def is_item(title: str) -> bool:
    return bool(_OF_ITEMS.search(key_of(title))) and kind_of(title) in ("unknown", "other")


def besides_measures(key: str) -> tuple[str, bool]:
    """What is left of a name without the words of measures, and whether it had any."""
    count = 0
    for pattern in (_DEMAND, _SUPPLY, _FORECAST, _ACTUAL, _QUANTITY, _MONEY, _VAGUE):
        key, found = pattern.subn("", key)
        count += found
    return re.sub(r"[\d_]+", "", _MODIFIERS.sub("", key)), count > 0


def is_measure(name: str) -> bool:
    """Whether a name is a measure's and nothing more: Closing Stock, but not Chicken Stock."""
    rest, has_measure = besides_measures(key_of(name))
    return has_measure and not rest


def are_measures(names: Sequence[str]) -> bool:
    """Whether the names are those of several measures, and not of products or their parts."""
    keys = list(map(key_of, names))
    sold = {key for key in keys if _DEMAND.search(key) or _FORECAST.search(key)}
    held = {key for key in keys if _SUPPLY.search(key)}
    is_mixed = bool(sold - held and held) and 3 * len(sold | held) >= 2 * len(keys)
    return is_mixed or sum(map(is_measure, names)) >= max(len(names) / 2, 2)


def currencies(text: str) -> set[str]:
    signs = {"$": "usd", "€": "eur", "£": "gbp", "dollar": "usd", "euro": "eur"}
    found = re.findall(rf"[$€£]|\b(?:{_CURRENCY}|cents?|pence)\b", fold(text))
    return {signs.get(word.removesuffix("s"), word) for word in found}


def is_known(title: str) -> bool:
    return key_of(title) in _KNOWN


def canonical(title: str, known: Container[str]) -> str:
    key = key_of(title)
    return key if key in known else SYNONYMS.get(key, key)
