"""The limits that the field dictionary declares, and the names that users know them by."""

from dataclasses import replace

from fapp_model.case.field_types import MACHINE, Limit
from fapp_model.case.fields import MACHINE_COLUMNS, TABLES

_SUBJECTS = {
    "resources": "resource",
    "materials": "material",
    "periods": None,
    "products": "product",
    "investments": "option",
    "lanes": "lane",
}

LIMITS = {
    name: replace(
        field.limit,
        name=name,
        input=field.name,
        table=table,
        subject=field.limit.subject or subject,
    )
    for table, subject in _SUBJECTS.items()
    for field in TABLES[table].fields
    if field.limit and (name := field.limit.name or field.name)
}

_MACHINE_NAMES = {column: shorthand for shorthand, column in MACHINE_COLUMNS.items()}


def user_name(name: str, subject: str | None) -> str:
    """The name that the user typed: the machine's `capacity` is `machine_capacity`."""
    return _MACHINE_NAMES.get(name, name) if subject == MACHINE else name


def limit_named(name: str) -> Limit:
    return LIMITS[MACHINE_COLUMNS.get(name, name)]


def last_month_only(limit: Limit) -> bool:
    """Whether the limit holds only at the horizon's end, as any does whose input is not monthly."""
    return not TABLES[limit.table].by_name[limit.input].monthly


def phrase(template: str, subject: str | None) -> str:
    """A limit's words, with its subject in them."""
    of, at = (f" {word} {subject}" if subject else "" for word in ("of", "at"))
    return template.format("Machine" if subject == MACHINE else subject, of=of, at=at)
