"""How each variant did in a backtest, between the point plan and hindsight."""

from collections.abc import Sequence

import polars as pl

HINDSIGHT = "hindsight"


def scores(months: pl.DataFrame, variants: Sequence[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The months carried out, and each variant's totals."""

    def share(part: str, whole: str) -> pl.Expr:
        return pl.when(pl.col(whole).sum() > 0).then(pl.col(part).sum() / pl.col(whole).sum())

    totals = months.group_by("variant", maintain_order=True).agg(
        pl.col("net_profit").sum(),
        fill_rate=share("on_time", "demand"),
        mean_stock=pl.col("stock").mean(),
        churn=share("moved", "planned"),
        relaxed_months=(pl.col("status") == "relaxed").sum(),
    )
    profit = dict(totals.select("variant", "net_profit").iter_rows())
    gap = profit[HINDSIGHT] - profit["point"]
    is_real = gap > 1e-8 * abs(profit["point"])
    closed = (pl.col("net_profit") - profit["point"]) / gap if is_real else pl.lit(None, pl.Float64)
    asked = pl.col("variant").is_in([*variants, HINDSIGHT])
    return months.filter(asked), totals.with_columns(gap_closed=closed).filter(asked)


def recommended(totals: pl.DataFrame) -> str:
    """The variant with the most net profit in the backtest, other than hindsight."""
    real = totals.filter(pl.col("variant") != HINDSIGHT)
    return str(real["variant"][real["net_profit"].round_sig_figs(9).arg_max() or 0])
