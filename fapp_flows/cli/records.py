"""Commands that work with recorded runs."""

import getpass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fapp_flows.cli import options
from fapp_flows.cli.options import Format
from fapp_flows.cli.screen import show_frame, show_json, show_line, show_table, tell
from fapp_model.errors import refusal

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


def runs(
    context: typer.Context,
    plant: Annotated[
        str | None, Option(metavar="NAME", help="List this plant's runs only.")
    ] = None,
    form: options.FormatOption = Format.table,
    workspace: options.WorkspaceOption = None,
) -> None:
    """List the recorded runs."""
    from fapp_model.warehouse.access import reading
    from fapp_model.warehouse.runs import list_runs

    place = options.workspace_of(context, workspace)
    if place.exists():
        with reading(place) as db:
            show_frame(list_runs(db, plant), form)
    else:
        tell(f"Nothing has been recorded in {place.root}. `fapp plan CASE` makes the first run.")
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
    from fapp_model.months import iso
    from fapp_model.warehouse.access import reading, writing
    from fapp_model.warehouse.runs import find_run, load_run, record_approval

    place = options.workspace_of(context, workspace)
    with reading(place) as db:
        found = load_run(db, find_run(db, run))
    if variant is None and len(found.variants) > 1:
        advice = f" fapp recommends {found.recommended}." if found.recommended else ""
        remedy = f"Give --variant: {', '.join(found.variants)}.{advice}"
        raise refusal(f"run {run}", "it has several variants", remedy)
    if found.withdrawn:
        raise refusal(f"run {run}", "it was withdrawn", "Plan again, and approve the new run.")
    plan = found.plan(variant)
    if not plan.exists:
        remedy = "Approve another variant, or plan again with --relax."
        raise refusal(f"run {run}", f"{plan.variant} has no plan", remedy)
    with writing(place) as db:
        record_approval(db, found, plan.variant, by or getpass.getuser(), note)
    if found.scenario:
        tell(f"note: later runs do not repeat the overrides of the what-if {found.scenario}.")
    tell(
        f"{plan.variant} of run {found.run_id} is the plan of record "
        f"for {found.case.plant} in {iso(found.case.as_of)}."
    )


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
    from fapp_model.warehouse.access import reading, writing
    from fapp_model.warehouse.runs import find_run
    from fapp_model.warehouse.withdrawals import withdraw_run

    place = options.workspace_of(context, workspace)
    with reading(place) as db:
        run_id = find_run(db, run)
    with writing(place) as db:
        said = withdraw_run(db, run_id, approval, by or getpass.getuser(), note)
    tell(*said)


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
    from fapp_model.api.compare import load_pair
    from fapp_model.explain.compare import bridge, changed_inputs
    from fapp_model.figures import amount
    from fapp_model.warehouse.access import reading

    with reading(options.workspace_of(context, workspace)) as db:
        sides = load_pair(db, first, second, variant)
    (run_a, plan_a), (run_b, plan_b) = sides
    inputs, steps = changed_inputs(run_a.case, run_b.case), bridge(plan_a, plan_b)
    if form is Format.json:
        a, b = (
            {"run_id": run.run_id, "variant": plan.variant, **plan.measures} for run, plan in sides
        )
        show_json({"a": a, "b": b, "inputs": inputs.to_dicts(), "bridge": steps.to_dicts()})
        return
    if form is Format.csv:
        show_frame(steps, form)
        return
    if inputs.is_empty():
        show_line("The inputs are the same.")
    else:
        show_frame(inputs, form)
    before, after = (plan.measures["net_profit"] or 0 for _, plan in sides)
    rows = [row[1:] for row in steps.rows() if row[2] or row[3]] + [
        ("Net profit", before, after, after - before)
    ]
    show_line("")
    show_table(
        ["", *(f"{run.run_id}:{plan.variant}" for run, plan in sides), "Effect on profit"],
        [
            [label, amount(a), amount(b), amount(effect, signed=True)]
            for label, a, b, effect in rows
        ],
    )


def report(
    context: typer.Context,
    run: options.RunArgument = None,
    variant: options.VariantOption = None,
    output: OutputOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Write a run's report as one HTML file, and print its path."""
    from fapp_model.report.page import write_report
    from fapp_model.warehouse.access import reading
    from fapp_model.warehouse.meeting import load_meeting
    from fapp_model.warehouse.runs import find_run

    place = options.workspace_of(context, workspace)
    with reading(place) as db:
        meeting = load_meeting(db, find_run(db, run))
    meeting.run.plan(variant)
    path = place.output(meeting.run, f"-{variant}.html" if variant else ".html", output)
    write_report(meeting, variant, path)
    show_line(str(path))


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
    variant: Annotated[str | None, Option(metavar="NAME", help="Export this variant only.")] = None,
    output: OutputOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Write a run as a workbook or as tables, and print the path."""
    from fapp_model.report.case_files import write_case
    from fapp_model.report.tables import write_tables
    from fapp_model.report.workbook import write_workbook
    from fapp_model.warehouse.access import reading
    from fapp_model.warehouse.meeting import record_for
    from fapp_model.warehouse.runs import find_run, load_run, run_tables

    place = options.workspace_of(context, workspace)
    as_folder = case and not (output and output.suffix == ".xlsx")
    form = form or (FileFormat.csv if as_folder else FileFormat.xlsx)
    with reading(place) as db:
        found = load_run(db, find_run(db, run))
        found.plan(variant)
        path = place.output(
            found, "-case" * case + (".xlsx" if form is FileFormat.xlsx else f"-{form}"), output
        )
        if case:
            write_case(found.case, path, form)
        elif form is FileFormat.xlsx:
            write_workbook(found, variant, record_for(db, found), path)
        else:
            write_tables(run_tables(db, found, variant), path, form)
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

    from fapp_model.warehouse.access import reading
    from fapp_model.warehouse.analyst import question, ready_queries, ready_query, run_query

    if text is not None and query is not None:
        raise refusal("--query", "a query was typed as well", "Give one of the two.")
    text = text if query is None else ready_query(query)
    if text is None:
        listing = [(name, question(statement)) for name, statement in ready_queries().items()]
        show_frame(pl.DataFrame(listing, ["query", "question"], orient="row"), form)
        return
    with reading(options.workspace_of(context, workspace)) as db:
        show_frame(run_query(db, text), form)


def restore(
    context: typer.Context,
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="The copy to take. Default: the best one.")
    ] = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Restore a damaged warehouse from a copy. Nothing is deleted."""
    from fapp_model.figures import counted
    from fapp_model.warehouse.restore import restore as restore_warehouse

    done = restore_warehouse(options.workspace_of(context, workspace), file)
    start = (
        f"Restored from {done.source}. The warehouse" if done.source else "The warehouse stays. It"
    )
    tell(f"{start} is whole, and holds {counted(done.runs, 'run')}.")
    tell(*(f"Kept: {path}" for path in done.set_aside))
    if done.missing:
        tell(f"WARNING: it lacks {done.missing}, which only the kept files hold.")
