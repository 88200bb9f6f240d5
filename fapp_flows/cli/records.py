"""Commands that work with recorded runs."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import fapp_model
from fapp_flows.cli import options
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import show_frame, show_json, show_line, show_table, tell
from fapp_model.errors import refusal

if TYPE_CHECKING:
    from fapp_model.api.compare import Comparison

OutputOption = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="PATH",
        help="Where to write. Default: the workspace's reports folder.",
    ),
]


class FileFormat(StrEnum):
    xlsx = "xlsx"
    csv = "csv"
    parquet = "parquet"


def _open(context: typer.Context, workspace: Path | None) -> "fapp_model.Workspace":
    return fapp_model.Workspace(options.workspace_of(context, workspace))


def runs(
    context: typer.Context,
    plant: Annotated[
        str | None, Option(metavar="NAME", help="List this plant's runs only.")
    ] = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """List the recorded runs."""
    opened = _open(context, workspace)
    if (found := opened.runs(plant)).width:
        show_frame(found, form)
    else:
        tell(f"Nothing has been recorded in {Path(opened)}. `fapp plan CASE` makes the first run.")
        if form is Format.json:
            show_json([])


def approve(
    context: typer.Context,
    run: Annotated[str, Argument(metavar="RUN", help="A run's number, or latest.")],
    variant: Annotated[
        str | None, Option(metavar="NAME", help="Needed if the run has several.")
    ] = None,
    by: Annotated[
        str | None, Option(metavar="NAME", help="Who approves. Default: your login.")
    ] = None,
    note: Annotated[str | None, Option(help="A remark to keep with the approval.")] = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Make a plan the plan of record for its plant and month."""
    tell(*_open(context, workspace).approve(run, variant, by=by, note=note))


def withdraw(
    context: typer.Context,
    run: Annotated[str, Argument(metavar="RUN", help="A run's number, or latest.")],
    approval: Annotated[
        bool, Option("--approval", help="Take back only its approval, and keep the run.")
    ] = False,
    by: Annotated[
        str | None, Option(metavar="NAME", help="Who withdraws. Default: your login.")
    ] = None,
    note: Annotated[str | None, Option(help="The reason, to keep on record.")] = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Take back a mistaken run or approval. It stays in the warehouse, marked."""
    tell(*_open(context, workspace).withdraw(run, approval_only=approval, by=by, note=note))


def compare(
    context: typer.Context,
    first: Annotated[
        str, Argument(metavar="A", help="RUN, RUN:VARIANT, or a variant of the latest run.")
    ],
    second: Annotated[str, Argument(metavar="B", help="The same.")],
    variant: Annotated[
        str | None, Option(metavar="NAME", help="The variant of a side that names none.")
    ] = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Show which inputs differ between two plans, and a bridge from one net profit to the other."""
    from fapp_model.figures import amount

    found = _open(context, workspace).compare(first, second, variant=variant)
    if form is Format.json:
        show_json(found.to_dict())
        return
    if form is Format.csv:
        show_frame(found.bridge, form)
        return
    if found.inputs.is_empty():
        show_line("The inputs are the same.")
    else:
        show_frame(found.inputs, form)
    show_line("")
    sides = (f"{side['run_id']}:{side['variant']}" for side in (found.a, found.b))
    show_table(
        ["", *sides, "Effect on profit"],
        [
            [label, amount(a), amount(b), amount(effect, signed=True)]
            for label, a, b, effect in _bridge_rows(found)
        ],
    )


def _bridge_rows(found: "Comparison") -> Iterator[tuple[str, float, float, float]]:
    """The bridge with its sums: of the months that both plans cover, and then of all."""
    from fapp_model.explain.months_across import WITH_STOCK
    from fapp_model.figures import amount
    from fapp_model.results.plan import MONEY_TERMS

    def shared(label: str, name: str) -> tuple[str, float, float, float]:
        return label, same["a"][name], same["b"][name], same["change"][name]

    same, steps = found.like_for_like, found.bridge.rows()
    apart = [step[1:] for step in steps if step[0] not in MONEY_TERMS]
    yield from (step[1:] for step in steps if step[0] in MONEY_TERMS and any(step[2:]))
    if months := same["months"]:
        span = " to ".join(dict.fromkeys([months[0], months[-1]]))
        yield shared(
            f"Net profit in both plans' months, {span}" if apart else "Net profit", "net_profit"
        )
        if amount(same["change"]["stock_change"]) != "0":
            yield shared(f"  {WITH_STOCK.lower()}", "net_profit_with_stock")
    if apart:
        yield from apart
        before, after = found.a["net_profit"], found.b["net_profit"]
        yield "Net profit, each over its own months", before, after, after - before


def report(
    context: typer.Context,
    run: options.RunArgument = None,
    variant: options.VariantOption = None,
    output: OutputOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Write a run's report as one HTML file, and print its path."""
    show_line(str(_open(context, workspace).report(run, variant, path=output)))


def export(
    context: typer.Context,
    run: options.RunArgument = None,
    form: Annotated[
        FileFormat | None,
        Option(
            "--format", help="A workbook, or a folder of tables. Default: xlsx; csv for a case."
        ),
    ] = None,
    case: Annotated[bool, Option("--case", help="Write the run's inputs as a case.")] = False,
    history: Annotated[
        bool, Option("--history", help="Write every table and view, by default as Parquet.")
    ] = False,
    variant: Annotated[str | None, Option(metavar="NAME", help="Export this variant only.")] = None,
    output: OutputOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Write a run as a workbook or as tables, or the whole history, and print the path."""
    opened, kind = _open(context, workspace), form and form.value
    if not history:
        path = opened.export(run, variant, format=kind, case=case, path=output)
    elif run or case or variant:
        raise refusal("--history", "it holds every run", "Leave out RUN, --case and --variant.")
    else:
        path = opened.export_history(output, format=kind or "parquet")
    show_line(str(path))


def sql(
    context: typer.Context,
    text: Annotated[str | None, Argument(metavar="QUERY", help="A query in DuckDB's SQL.")] = None,
    query: Annotated[str | None, Option(metavar="NAME", help="Run a ready query instead.")] = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Run read-only SQL on the results. With no query, list the ready ones."""
    import polars as pl

    from fapp_model.warehouse.analyst import question, ready_queries

    if text is not None and query is not None:
        raise refusal("--query", "a query was typed as well", "Give one of the two.")
    if text is not None:
        show_frame(_open(context, workspace).sql(text), form)
    elif query is not None:
        show_frame(_open(context, workspace).ready_query(query), form)
    else:
        listing = [(name, question(statement)) for name, statement in ready_queries().items()]
        show_frame(pl.DataFrame(listing, ["query", "question"], orient="row"), form)


def restore(
    context: typer.Context,
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="The copy to take. Default: the best one.")
    ] = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Restore a damaged warehouse from a copy. Nothing is deleted."""
    from fapp_model.figures import counted

    done = _open(context, workspace).restore(file)
    start = (
        f"Restored from {done.source}. The warehouse" if done.source else "The warehouse stays. It"
    )
    tell(f"{start} is whole, and holds {counted(done.runs, 'run')}.")
    tell(*(f"Kept: {path}" for path in done.set_aside))
    if done.missing:
        tell(f"WARNING: it lacks {done.missing}, which only the kept files hold.")
