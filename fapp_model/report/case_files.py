"""Writes a case: an example to start from, or the inputs of a recorded run."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from fapp_model.case.case import DEMAND_KEYS, Case, with_frames
from fapp_model.case.field_types import CORNERS
from fapp_model.case.fields import ALL_TABLES, OWN_SETTINGS, TABLES
from fapp_model.case.owed import without_layers
from fapp_model.case.settings import READING_SETTINGS
from fapp_model.case.totals import AT_HOME
from fapp_model.errors import did_you_mean, refusal
from fapp_model.files import EXAMPLES, write_folder
from fapp_model.report.case_book import write_case_book
from fapp_model.report.tables import write_tables
from fapp_model.warehouse.runs import setting_text
from fapp_model.wording import named


def write_example(name: str, target: Path, as_workbook: bool) -> Path:
    known = [folder.name for folder in sorted(EXAMPLES.iterdir()) if folder.is_dir()]
    if name not in known:
        remedy = did_you_mean(name, known, f"Choose from {', '.join(known)}.")
        raise refusal(named("example"), f"there is no example '{name}'", remedy)
    check_unused(target)
    if not as_workbook and target.suffix != ".xlsx":
        write_folder(target, {path.name: path.read_bytes() for path in (EXAMPLES / name).iterdir()})
        return target
    files = (EXAMPLES / name / f"{table}.csv" for table in ALL_TABLES)
    tables = {file.stem: pl.read_csv(file, infer_schema=False) for file in files if file.exists()}
    path = target if target.suffix == ".xlsx" else target / f"{target.resolve().name}.xlsx"
    write_case_book(tables, path, about_example(name))
    return path


def about_example(name: str) -> str:
    """The first paragraph of the example's README."""
    return (EXAMPLES / name / "README.md").read_text("utf-8").split("\n\n")[1].replace("\n", " ")


def check_unused(target: Path) -> None:
    if target.is_file() or (
        target.is_dir() and any(not p.name.startswith(".") for p in target.iterdir())
    ):
        raise refusal(
            str(target), "it exists already, and nothing is overwritten", "Give a new name."
        )


def write_case(case: Case, target: Path, kind: str) -> None:
    check_unused(target)
    if kind == "xlsx":
        write_case_book(case_tables(case), target, "The inputs of a recorded run.")
    else:
        write_tables(case_tables(case), target, kind)


def case_tables(case: Case) -> dict[str, pl.DataFrame]:
    """The case as input tables: rolled opening values, overrides and trapezoids are written in."""
    spent = {
        "horizon",
        "frozen_periods",
        "withdraw_actuals",
        *(field.name for field in READING_SETTINGS),
    }
    values = {name: value for name, value in case.settings.items() if name not in spent}
    settings = [
        (name, setting_text(value))
        for name, value in (values | {"start": case.as_of}).items()
        if value != OWN_SETTINGS[name].fallback
    ]
    case = _as_typed(_without_totals(without_layers(case)))
    settings = [row for row in settings if row[0] != "opening_workforce" or not case.crews.height]
    labels = case.labels.filter(pl.col("route").is_null()).drop("route")
    varying = [
        name
        for name in case.products.columns[2:]
        if case.products.select(pl.col(name).n_unique().over("product").max()).item() > 1
    ]
    first_month = case.products.filter(period=case.as_of)
    tables = {
        "settings": pl.DataFrame(settings, ["setting", "value"], orient="row"),
        "products": first_month.drop("period", *varying).join(
            labels, "product", "left", maintain_order="left"
        ),
        "product_periods": case.products.select("product", "period", *varying)
        if varying
        else pl.DataFrame(),
        "forecast": case.demand.select(
            *(key for key in DEMAND_KEYS if key in case.demand),
            "period",
            pl.col("point").alias("demand"),
            *CORNERS,
        ),
        "customers": case.demand_terms[["customer"]].drop_nulls().unique(maintain_order=True),
    } | {
        name: getattr(case, name)
        for name in (
            "periods",
            "resources",
            "routings",
            "materials",
            "recipes",
            "investments",
            "demand_terms",
            "crews",
            "sites",
            "product_sites",
            "lanes",
        )
    }
    tables["routes"] = case.routes.join(
        case.labels.drop("group"), ["product", "route"], "left", maintain_order="left"
    )
    return {
        name: frame.select(column for column in frame if column.count())
        for name, frame in tables.items()
        if frame.height
    }


def _without_totals(case: Case) -> Case:
    """The case with each figure only in the table that has most detail, so none is inherited."""
    frames = {"products": case.products, "periods": case.periods}
    for table, detail, names in (
        ("products", case.product_sites, (*AT_HOME, "shortfall_cost")),
        ("products", case.demand_terms, TABLES["demand_terms"].by_name.keys() - {"price"}),
        ("periods", case.crews, TABLES["crews"].by_name.keys() & set(case.periods.columns)),
    ):
        if detail.height:
            frames[table] = frames[table].with_columns(
                pl.lit(None, pl.Float64).alias(name) for name in names
            )
    return with_frames(case, frames)


def _as_typed(case: Case) -> Case:
    """The case as a user would type it: what is under way becomes receipts and joining."""

    def whole(typed: str, carried: str) -> list[pl.Expr]:
        total = pl.when(pl.coalesce(typed, carried).is_not_null()).then(
            pl.sum_horizontal(typed, carried)
        )
        return [total.alias(typed), pl.lit(None, pl.Float64).alias(carried)]

    # A route that has no limit inherits none.
    is_routed = pl.col("product").is_in(case.routes["product"].implode())
    inherited = pl.when(~is_routed).then(pl.col("lot_multiple", "min_output", "max_output"))
    return replace(
        case,
        products=case.products.with_columns(*whole("receipts", "under_way"), inherited),
        periods=case.periods.with_columns(whole("joining", "in_training")),
        crews=case.crews.with_columns(whole("joining", "in_training")),
        investments=case.investments.drop_nulls("cost"),
    )
