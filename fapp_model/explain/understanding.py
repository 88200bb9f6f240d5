"""What `fapp check` and `fapp demand` tell the user that they understood."""

from collections import Counter

import polars as pl

from fapp_model.case.case import Case
from fapp_model.case.field_types import MACHINE
from fapp_model.case.fields import TABLES
from fapp_model.case.inputs import Inputs
from fapp_model.case.limits import user_name
from fapp_model.demand.describing import LIVES
from fapp_model.demand.methods import METHODS
from fapp_model.demand.trapezoids import RULES
from fapp_model.figures import counted
from fapp_model.months import iso, spans
from fapp_model.wording import named

# Left unsaid while no row has them, as most plants never will.
_RARE = ("lost_sale_cost", "max_wait", "min_fill", "overflow_cost", "max_overflow")


def tables_read(inputs: Inputs) -> list[str]:
    lines = [f"{source.place}: {'; '.join(source.understood)}" for source in inputs.tables.values()]
    if inputs.scenarios:
        lines.append(f"scenarios: {', '.join(inputs.scenarios)}")
    return lines


def rules_used(demand: pl.DataFrame) -> list[str]:
    # The rows of parts, and those outside a product's life, are given as 0.
    rules = demand.filter((pl.col("rule") != "given") | (pl.col("optimistic") > 0))["rule"]
    counts, zeros = Counter(dict(rules.value_counts().iter_rows())), demand.height - len(rules)
    return [
        f"Rule {list(RULES).index(rule) + 1} for {counted(count, 'row')}: {RULES[rule]}."
        for rule, count in counts.most_common()
    ] + ([f"No demand in {counted(zeros, 'row')}."] if zeros else [])


def switched_off(case: Case, empty: str) -> list[str]:
    """The inputs that are empty and so mean `empty`: "no limit" or "not available"."""
    found = []
    only_machine = set(case.resources["resource"]) == {MACHINE}
    for table in ("products", "periods", "resources"):
        for field in TABLES[table].fields:
            frame = _where_set(case, table, field.name)
            if field.name in _RARE and not frame[field.name].count():
                continue
            if field.empty == empty and field.name in frame and frame[field.name].has_nulls():
                name = user_name(field.name, MACHINE if only_machine else None)
                found.append(name + (" (in part)" if frame[field.name].count() else ""))
    return found


def _where_set(case: Case, table: str, name: str) -> pl.DataFrame:
    """The case's frame that decides an input: the table, or one that has it in more detail."""
    frames = [frame for frame in (case.demand_terms, case.crews) if frame.height and name in frame]
    frames += [f for f in (case.product_sites, case.sites) if name in f and f[name].count()]
    own: pl.DataFrame = getattr(case, table)
    return frames[0] if frames and name in own and table != "resources" else own


def forecast_lines(products: pl.DataFrame, error: float | None, most: int = 20) -> list[str]:
    """Each product's method, life and accuracy, the least accurate first."""
    worst = products.sort("error", descending=True, nulls_last=True, maintain_order=True)
    lines = [
        f"{product}: {method} ({METHODS[method]}). Taken to be {life}"
        + (f" since {iso(since)}" if since else "")
        + (f": {LIVES[life]}. " if LIVES[life] else ". ")
        + (f"Left out as unusual: {spans(unusual)}. " if unusual else "")
        + (
            "Too little history to judge it."
            if own is None
            else f"Error {own:.1%} and bias {bias:+.1%}, over {counted(months, 'month')}."
        )
        for product, method, months, own, bias, life, since, unusual in worst.head(most).iter_rows()
    ]
    if products.height > most:
        rest = counted(products.height - most, "more product")
        lines.append(f"And {rest}; see {named('Forecast.products')}.")
    if error is not None:
        lines.append(
            f"Accuracy: made anew for each past month from the months before it, this forecast "
            f"missed by {error:.1%} of demand."
        )
    return lines
