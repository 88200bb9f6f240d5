"""How many draws a plant gets. It depends on size alone, so that a run repeats exactly."""

from fapp_model.case.case import Case, has_spread, names
from fapp_model.case.derived import counts_heads
from fapp_model.case.routes import all_routes, has_setup
from fapp_model.case.sizes import searches_whole_numbers

_MOST, _FEWEST = 4000, 60
_WORK = 300_000  # draws x products x months x months, which the time of solving again follows
_IN_WHOLE_NUMBERS = 4  # times the work
_VALUES, _FEWEST_BY_RULE = 2_000_000, 200  # draws x products x months


def draws_for(case: Case, basis: str) -> int:
    """An even number, as draws come in mirrored pairs."""
    products, months = len(names(case, "product")), len(case.months)
    if not has_spread(case):
        return 2
    if basis == "rule":
        draws = max(_VALUES // (products * months), _FEWEST_BY_RULE)
    else:
        work = max(products, 3) * months**2 * (_IN_WHOLE_NUMBERS if _is_searched(case) else 1)
        draws = max(_WORK // work, _FEWEST)
    return min(draws, _MOST) // 2 * 2


def _is_searched(case: Case) -> bool:
    in_lots = has_setup(case).any() or all_routes(case)["lot_multiple"].max()
    has_whole_numbers = in_lots or any(counts_heads(case)) or case.investments.height
    return bool(has_whole_numbers) and searches_whole_numbers(case)
