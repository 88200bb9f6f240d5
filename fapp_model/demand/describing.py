"""What the built-in forecast took each product to be, in words."""

import numpy as np
import polars as pl

from fapp_model.arrays import Mask
from fapp_model.demand import tuning
from fapp_model.demand.built_in import history_of
from fapp_model.demand.methods import Fit
from fapp_model.errors import Findings, listed
from fapp_model.months import add_months, spans

# Each life, and what follows for its forecast. The first that fits a product is its own.
LIVES = {
    "unsold": "no demand is forecast",
    "ended": "only stray sales since then are forecast",
    "paused": "its forecast is cut by the chance that it has ended",
    "sporadic": "many months will have no demand",
    "out of season": "its season is expected back",
    "relaunched": "its level starts afresh",
    "launched": "earlier months do not count",
    "declining": "its fall is expected to slow",
    "established": "",
}
_DATED = ("ended", "paused", "relaunched", "launched")
_NAMED = 4  # products in a notice


def lives_of(actuals: pl.DataFrame) -> pl.DataFrame:
    """Each product's `life`, `since` when, and the `unusual_months` that its forecast left out."""
    history = history_of(actuals)
    fit = history.fitted()
    width = fit.stage.shape[1]
    first = history.cells.shape[1] - width
    calendar = pl.Series([add_months(history.first, first + n) for n in range(width + 1)])
    life = np.select(_fitting_lives(fit), list(LIVES)[:-1], "established")

    months = np.arange(width)
    pause_began = width - fit.life.pauses[:, ::-1].argmin(axis=1)
    has_passed = (months >= fit.life.start[:, None]) & (months < pause_began[:, None])
    row, month = np.nonzero(fit.unusual | fit.life.pauses & has_passed)
    unusual = pl.DataFrame({"product": history.products[row], "unusual_months": calendar[month]})
    since = calendar[np.where(life == "paused", pause_began, fit.life.start)]
    return (
        pl.DataFrame({"product": history.products, "life": life, "since": since})
        .join(unusual.group_by("product").all(), on="product", how="left", maintain_order="left")
        .with_columns(
            pl.when(pl.col("life").is_in(_DATED)).then("since"),
            pl.col("unusual_months").fill_null([]),
        )
    )


def _fitting_lives(fit: Fit) -> list[Mask]:
    """For each of the `LIVES` but the last, the products that it fits."""
    life = fit.life
    is_young = life.start > fit.stage.shape[1] - 12
    return [
        fit.months == 0,
        life.has_ended & (life.is_silent | fit.is_sporadic),
        life.alive < 1,
        fit.is_sporadic,
        fit.index[:, -1] <= tuning.IN_SEASON,
        is_young & life.is_relaunched,
        is_young,
        fit.fall[:, 0] >= tuning.DECLINING,
    ]


def tell_of_lives(lives: pl.DataFrame, findings: Findings) -> None:
    """Note the products that are not simply established, and the months that were left out."""
    named = {name: lives.filter(life=name)["product"].to_list() for name in LIVES if LIVES[name]}
    taken = [f"{listed(own, _NAMED)} to be {name}" for name, own in named.items() if own]
    if taken:
        findings.note(f"The built-in forecast takes {'; '.join(taken)}.")
    unusual = lives.filter(pl.col("unusual_months").list.len() > 0)
    # The latest come first, as they would have moved the forecast most.
    unusual = unusual.sort(
        pl.col("unusual_months").list.max(), descending=True, maintain_order=True
    )
    shown = unusual.head(_NAMED).select("product", "unusual_months").iter_rows()
    if months := [f"{spans(own)} of {listed([product])}" for product, own in shown]:
        rest = f"; and some of {len(unusual) - _NAMED:,} more" if len(unusual) > _NAMED else ""
        findings.note(
            f"The built-in forecast leaves out unusual months: {'; '.join(months)}{rest}."
        )
