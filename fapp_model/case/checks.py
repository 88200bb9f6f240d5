"""Checks that span tables, or that only hold once overrides are applied."""

import re
from collections.abc import Iterator
from itertools import pairwise
from math import isnan
from unicodedata import normalize

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fapp_model.case.case import FRAMES, Case, inputs_of, names
from fapp_model.case.field_types import CORNERS, MACHINE, MAX_NUMBER, MAX_PRODUCTS, Field, Settings
from fapp_model.case.fields import NETWORK_TABLES, OWN_SETTINGS, TABLES
from fapp_model.case.inputs import Inputs, Source
from fapp_model.case.investment_checks import check_investments
from fapp_model.case.limits import user_name
from fapp_model.doubts import accepts, if_right
from fapp_model.errors import Findings, Problem, did_you_mean, listed, nearest, refusal
from fapp_model.months import iso, spans
from fapp_model.wording import named

OUT_OF_ORDER = pl.any_horizontal(
    pl.col(lower) > pl.col(upper) for lower, upper in pairwise(CORNERS)
)
IN_ORDER = "They must rise: pessimistic <= low <= high <= optimistic."
ADD_OR_REMOVE = "Add it there, or remove its rows."


def within_range(field: Field, column: pl.Series) -> NDArray[np.bool_]:
    """Which values the field allows. A null or NaN is not among them."""
    values = column.to_numpy()
    within = (values >= field.least - 1e-9) & (values <= min(field.most, MAX_NUMBER))
    return within & (values == np.floor(values)) if field.kind == "whole" else within


def range_remedy(field: Field, value: float) -> str:
    if value > MAX_NUMBER:
        return f"Use at most {MAX_NUMBER:g}, or leave a limit empty to switch it off."
    if field.unit == "share" and 1 < value <= 100:
        return f"It must be {field.allowed}: write {value / 100:g} or {value:g}%."
    return f"It must be {field.allowed}."


def check_product_count(place: str, count: int) -> None:
    if count > MAX_PRODUCTS:
        raise refusal(
            place,
            f"{count:,} products are more than the limit of {MAX_PRODUCTS:,}",
            "Group them into families.",
        )


def check_settings(settings: Settings, findings: Findings) -> None:
    for name, field in OWN_SETTINGS.items():
        value = settings[name]
        if field.numeric and value is not None and not field.least <= value <= field.most:
            findings.add(name, f"{value:g} is out of range", range_remedy(field, value))
    for core, support in (("core_level", "support_level"), ("core_spread", "support_spread")):
        if settings[support] is not None and (settings[core] or 0) > settings[support]:
            findings.add("settings", f"{core} is above {support}", f"Lower {core}.")


def check_names(inputs: Inputs, findings: Findings) -> None:
    """Every product, resource and material that a table mentions must be listed in its own."""
    for subject in ("product", "resource", "material"):
        home = inputs.tables.get(f"{subject}s")
        known = home.rows[subject].to_list() if home else []
        known += [MACHINE] if subject == "resource" else []
        known += sorted(inputs.listed("products", "product")) if subject == "material" else []
        crews = inputs.in_order("crews", "crew") if subject == "resource" else []
        for name, source in inputs.tables.items():
            if source is home or name == "forecast" or subject not in source.rows:
                continue
            meant = known + crews if name == "routings" else known
            if inputs.listed(name, subject) <= set(meant):
                continue
            strangers = source.rows.filter(~pl.col(subject).is_in(meant))
            strangers = strangers.unique(subject, keep="first", maintain_order=True)
            if name == "actuals":
                _check_material_counts(source, inputs.countable, findings)
                strangers = strangers.filter(~pl.col(subject).is_in(inputs.countable))
                # History may hold products that are no longer made.
                strangers = _note_retired(source.place, strangers, known, inputs, findings)
                meant = known + sorted(inputs.countable)
            report_strangers(source.place, strangers, subject, meant, findings)


def _check_material_counts(actuals: Source, materials: set[str], findings: Findings) -> None:
    """A material's row in actuals holds a count and nothing else. A 0 says nothing else."""
    rows = actuals.rows.filter(pl.col("product").is_in(materials))
    for column in ("demand", "produced", "backlog"):
        wrong = rows.filter(pl.col(column) > 0)
        remedy = f"Empty {column}: of a material only the stock is counted."
        problems = (
            Problem(actuals.place, f"'{name}' is a material, not a product", remedy, row, column)
            for name, row in wrong["product", "row"].iter_rows()
        )
        findings.add_many(problems, wrong.height)


def _note_retired(
    place: str, strangers: pl.DataFrame, known: list[str], inputs: Inputs, findings: Findings
) -> pl.DataFrame:
    if strangers.is_empty():
        return strangers

    def is_typo(name: str) -> bool:
        """Whether it is spelled nearly like a name that lacks a row in one of its months."""
        own = inputs.actuals.filter(product=name)
        is_count = own.filter(pl.max_horizontal("demand", "produced") > 0).is_empty()
        months, alike = own["period"], set(known) | (inputs.countable if is_count else set())
        rows = (
            inputs.all_actuals.filter(pl.col("period").is_in(months.implode()))
            .group_by("product")
            .len()
        )
        return bool(nearest(name, alike - set(rows.filter(len=len(months))["product"])))

    typos = list(filter(is_typo, strangers["product"].head(50)))
    if retired := [name for name in strangers["product"] if name not in typos]:
        demand = inputs.actuals["demand"]
        is_most = 2 * demand.filter(inputs.actuals["product"].is_in(retired)).sum() > demand.sum()
        say = findings.warn if is_most else findings.note
        say(f"{place}: left out {listed(retired)}, not listed in products.")
        _doubt_respelled(place, retired, known, inputs.settings, findings)
    return strangers.filter(pl.col("product").is_in(typos))


def letters(name: str) -> str:
    """A name without what differs between two spellings of it: case, spaces, dots and dashes."""
    return re.sub(r"[\s._-]", "", normalize("NFKC", name).casefold())


def _doubt_respelled(
    place: str, retired: list[str], known: list[str], settings: Settings, findings: Findings
) -> None:
    """Doubts left-out names that differ from a product's only in case, spaces, dots or dashes."""
    products = {letters(name): name for name in known}
    alike = [name for name in retired if letters(name) in products]
    if alike and not accepts("names", settings, "actuals"):
        findings.doubt(
            f"{place}: {listed(alike)} was left out, but looks like the product "
            f"{listed([products[letters(name)] for name in alike])}. Spell both alike. "
            + if_right("names", settings, "actuals")
        )


def report_strangers(
    place: str,
    strangers: pl.DataFrame,
    subject: str,
    known: list[str],
    findings: Findings,
    column: str | None = None,
    remedy: str = ADD_OR_REMOVE,
) -> None:
    nor_product, column = ", nor a product" if subject == "material" else "", column or subject
    problems = (
        Problem(
            place,
            f"the {subject} '{name}' is not in the {subject}s table{nor_product}",
            did_you_mean(name, known, remedy),
            row,
            column,
        )
        for name, row in strangers.select(column, "row").iter_rows()
    )
    findings.add_many(problems, strangers.height)


def check_case(case: Case, inputs: Inputs, findings: Findings) -> None:
    check_settings(case.settings, findings)
    for name in (name for name in FRAMES if name != "demand"):
        frame: pl.DataFrame = getattr(case, name)
        for field in (
            field for field in TABLES[name].fields if frame.height and field.name in frame
        ):
            if (name, field.name) == ("products", "price") and case.demand_terms.height:
                continue  # it is the mean of the demands' prices
            column = frame[field.name]
            needed = len(column) if field.empty == "required" else column.count()
            is_faulty = needed and within_range(field, column).sum() < needed
            # A row that only inherits a fault would tell of it a second time.
            if is_faulty and not (name in ("routes", *NETWORK_TABLES) and findings.problems):
                problems = list(_value_problems(inputs, name, frame, field))
                findings.add_many(problems, len(problems))
    check_corners("demand", case.demand, findings)
    check_corners("supply", case.materials, findings)
    check_investments(case, inputs, findings)
    _note_idle(case, findings)
    _warn_of_free_products(case, inputs, findings)
    _note_unlikely(case, findings)


def check_corners(name: str, frame: pl.DataFrame, findings: Findings) -> None:
    wrong = OUT_OF_ORDER | (pl.col("pessimistic") < 0) | (pl.col("optimistic") > MAX_NUMBER)
    faulty = frame.filter(wrong, pl.col("low").is_not_nan()).head(1)
    for subject, period in faulty[frame.columns[0], "period"].rows():
        if not findings.problems:  # a cell that was reported already would show here again
            fault = f"the corners for '{subject}' in {iso(period)} are out of range or of order"
            findings.add(name, fault, f"Check any override of {name}. {IN_ORDER}")


def _value_problems(
    inputs: Inputs, table: str, frame: pl.DataFrame, field: Field
) -> Iterator[Problem]:
    if table == "materials" and field.name in CORNERS[1:]:
        return  # the first corner speaks for all four
    key = frame.columns[0]
    faulty = frame.filter(~within_range(field, frame[field.name]))
    faulty = faulty if field.empty == "required" else faulty.drop_nulls(field.name)
    if table == "lanes":  # a product's row only inherits a fault of the whole lane
        whole = faulty.filter(pl.col("product").is_null())
        faulty = pl.concat([whole, faulty.join(whole, ["origin", "destination"], "anti")])
    keys = frame.columns[: frame.columns.index("period")] if table in NETWORK_TABLES else [key]
    for rows in [faulty] if key == "period" else faulty.partition_by(keys):
        subject = None if key == "period" else ", ".join(filter(None, rows[keys].row(0)))
        home = table
        if table == "demand_terms":  # whose values come from the tables above it
            key = "customer" if rows["customer"][0] else "product"
            home = f"{key}s"
        name = "supply" if field.name in CORNERS else user_name(field.name, subject)
        source = inputs.tables.get("periods" if name.endswith("machine_capacity") else home)
        place = source.place if source else home
        what = name if subject in (None, MACHINE) else f"{name} of '{subject}'"
        when = spans(rows["period"]) if "period" in rows else "every month"
        value = rows[field.name][0]
        if value is None:
            own = source.rows.filter(pl.col(key) == rows[key][0])["row"] if source else ()
            row = next(iter(own), None)
            yield Problem(place, f"{what} is missing for {when}", "Fill it in.", row, name)
        elif isnan(value):
            usual = "in a row with no period" if table in NETWORK_TABLES else "in settings"
            yield Problem(
                place,
                f"{what} is given for other months, but there is no row for {when}",
                f"Add those rows, let the last one run on as in 2027-04.., give a default {usual}, "
                "or shorten the setting horizon.",
                column=name,
            )
        else:
            fault = f"it makes {what} {value:g} in {when}"
            yield Problem(named("overrides"), fault, range_remedy(field, value))


def _note_idle(case: Case, findings: Findings) -> None:
    """Notes resources and materials that no product uses: usually a column was forgotten."""
    routed = set(
        case.routings.filter(pl.col("hours") + pl.col("setup_hours") > 0)["resource"].unique()
    )
    limited = case.resources.drop_nulls("capacity")["resource"].unique(maintain_order=True)
    if idle := [name for name in limited if name not in routed]:
        findings.note(f"No product needs hours on {listed(idle)}, so that capacity limits nothing.")
    if unused := [name for name in names(case, "material") if name not in case.recipes["material"]]:
        findings.note(f"No recipe uses {listed(unused)}, so that supply limits nothing.")


def _warn_of_free_products(case: Case, inputs: Inputs, findings: Findings) -> None:
    """Warns of a product with no routing or recipe, where others have one. A 0 counts as one."""
    # A new product is easily left out of the tables that say what it needs.

    def having(table: str, column: str) -> set[str]:
        rows = inputs.tables[table].rows if table in inputs.tables else pl.DataFrame()
        return set(rows.drop_nulls(column)["product"]) if column in rows else set()

    # A bought part takes nothing here, and its material_cost says that it is not free.
    bought = inputs.components & (
        having("products", "material_cost") | having("routes", "material_cost")
    )
    routed = having("routings", "hours")
    if inputs.listed("routings", "resource") <= inputs.listed("crews", "crew"):
        labor = having("products", "labor_hours") | having("routes", "labor_hours")
        routed |= labor if routed else set()  # both ways give a product's hours to a crew
    routed |= having("products", "machine_hours") | having("product_periods", "machine_hours")
    for table, need, known in (
        (
            "routings",
            "hours on any resource",
            set() if inputs.settings["machine_hours"] else routed,
        ),
        ("recipes", "material", having("recipes", "quantity")),
    ):
        spared = known | (inputs.components if table == "recipes" else bought)
        if known and (free := [name for name in names(case, "product") if name not in spared]):
            findings.warn(
                f"{listed(free)} has no {table[:-1]} as others do, so it is made without {need}. "
                f"Add it to {table}, with 0 if that is right.",
                table,
            )


def _note_unlikely(case: Case, findings: Findings) -> None:
    """Reports inputs that are allowed, but seldom meant."""
    periods = inputs_of(case, "crew").with_columns(
        investment_charge=case.settings["investment_charge"]
    )
    for name in ("overtime_fraction", "workforce_change_limit", "investment_charge"):
        if (share := max(periods[name].fill_null(0))) > 2:
            advice = f"For {share:g}%, write {share / 100:g}."
            findings.warn(f"{name} is {share:.0%}. {advice}", column=name)
    unbounded = periods["overtime_fraction"].is_null() & periods["layoff_cost"].is_not_null()
    if not case.products["overtime_cost"].count():
        unbounded &= case.crews["overtime_cost"].is_not_null() if case.crews.height else False
    if unbounded.any():
        findings.note(
            "Overtime has no limit, so a plan may lay everyone off and still work overtime. "
            "Set overtime_fraction."
        )
