"""Writes the reference pages in docs/ from the code. With --check, fails if one is stale."""

import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer.main

from fapp_flows.cli import app
from fapp_model.case import fields, settings
from fapp_model.case.field_types import Field
from fapp_model.warehouse.access import writing
from fapp_model.warehouse.analyst import question, ready_queries
from fapp_model.warehouse.paths import WorkspacePaths
from fapp_model.warehouse.schema import VERSION, dictionary
from tools import equations

DOCS = Path(__file__).parent.parent / "docs"
_MARK = "<!-- Everything below is written by `make docs`. -->"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '&#124;') for c in row)} |" for row in lines)


def _fields(items: Iterable[Field]) -> str:
    typed = (f for f in items if not f.filled_in)
    rows = ((f"`{f.name}`", f.unit, f.allowed, f.when_empty, f.description) for f in typed)
    return _table(["Name", "Unit", "Allowed", "If empty", "Meaning"], rows)


def inputs() -> Iterator[str]:
    for table in fields.ALL_TABLES.values():
        keys = [f"`{key}`" for key in table.keys]
        keys += [f"optionally `{key}`" for key in table.optional_keys]
        yield f"## {table.name}"
        yield f"{table.meaning} Key: {', '.join(keys)}."
        if table is fields.SETTINGS:
            yield from ("### The plant", _fields(settings.PLANT_SETTINGS))
            yield from ("### The run", _fields(settings.RUN_SETTINGS))
            yield from ("### Reading files", _fields(settings.READING_SETTINGS))
        elif table.name == "product_periods":
            once = ", ".join(f"`{f.name}`" for f in fields.PRODUCT_FIELDS if not f.monthly)
            yield f"It takes every column of `products` but {once}."
        else:
            yield _fields(table.fields + table.labels)
    yield from _filled_in()


def _filled_in() -> Iterator[str]:
    tables = {"settings": fields.OWN_SETTINGS}
    tables |= {name: t.by_name for name, t in fields.TABLES.items() if name != "product_periods"}
    rows = (
        (f"`{f.name}`", f"`{table}`", f.unit, f.description, f.filled_in)
        for table, by_name in tables.items()
        for f in by_name.values()
        if f.filled_in
    )
    yield "## Fields that fapp fills in"
    yield (
        "You need not type these. They may still be typed in their tables, as an exported case "
        "does, or overridden. Those of `products` that vary by month may stand in "
        "`product_periods` too. Rule 4 "
        "[learns from past forecasts](forecasts.md#from-a-forecast-to-a-trapezoid)."
    )
    yield _table(["Name", "Table", "Unit", "Meaning", "Filled in"], rows)


def model() -> Iterator[str]:
    built = equations.full_model()
    variables = (
        (f"`{symbol}`", f"`{name}`", meaning)
        for name, symbol, meaning in equations.variables(built)
    )
    defined = sorted(equations.quantities(built).values(), key=lambda item: item.symbol.lower())
    quantities = ((_formula(item), item.meaning) for item in defined)
    constraints = (
        (f"`{name}`", item.meaning, _formula(item), item.paper)
        for name, item in equations.constraints(built).items()
    )
    yield from ("## Variables", _table(["Symbol", "In Pyomo", "Meaning"], variables))
    yield from ("## Defined quantities", _table(["Definition", "Meaning"], quantities))
    yield from ("## Constraints", _table(["Name", "Meaning", "Equation", "Paper"], constraints))


def _formula(item: equations.Equation) -> str:
    return f"`{item.formula.replace('*', '×')}`"


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    described: set[tuple[str, str]] = set()
    for name, command in group.commands.items():
        shown = [item for item in command.params if not item.hidden]
        arguments = [item.metavar for item in shown if item.param_type_name == "argument"]
        rows = [(f"`{_usage(item)}`", _help(item)) for item in shown]
        yield f"## {' '.join(['fapp', name, *arguments])}"
        yield command.help
        if new := [row for row in rows if row not in described]:
            yield _table(["Takes", "Meaning"], new)
        if again := [row[0] for row in rows if row in described and row[0].startswith("`-")]:
            yield f"As above: {', '.join(again)}."
        described.update(rows)


def _usage(item: Any) -> str:
    if item.param_type_name == "argument":
        return str(item.metavar)
    names = ", ".join([*item.opts, *item.secondary_opts])
    choices = getattr(item.type_descriptor.annotation, "__members__", ())
    value = item.metavar or "|".join(choices) or item.name.upper()
    return names if item.is_flag else f"{names} {value}"


def _help(item: Any) -> str:
    default = f" Default: `{item.default}`." if isinstance(item.default, str) else ""
    return f"{item.help}{default}"


def data_dictionary() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, writing(WorkspacePaths(Path(folder))) as db:
        columns = dictionary(db)
    yield f"Schema version {VERSION}."
    yield "## Ready queries"
    queries = ((f"`{name}`", question(sql)) for name, sql in ready_queries().items())
    yield _table(["`fapp sql --query`", "Answers"], queries)
    for (name, kind, about), rows in columns.group_by(
        "relation", "kind", "about", maintain_order=True
    ):
        yield from (f"## {name} ({kind})", str(about))
        cells = rows.select("`" + rows["column_name"] + "`", "data_type", "meaning")
        yield _table(["Column", "Type", "Meaning"], cells.iter_rows())


def main(check: bool) -> None:
    pages = {
        "inputs.md": inputs,
        "model.md": model,
        "commands.md": commands,
        "dictionary.md": data_dictionary,
    }
    for name, blocks in pages.items():
        old = (DOCS / name).read_text("utf-8")
        new = "\n\n".join([old.partition(_MARK)[0] + _MARK, *blocks()]) + "\n"
        if check and new != old:
            sys.exit(f"docs/{name} is stale. Run `make docs`.")
        (DOCS / name).write_text(new, "utf-8")


if __name__ == "__main__":
    main("--check" in sys.argv)
