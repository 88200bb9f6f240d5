"""How many draws a plant gets. It depends on size alone, so that a run repeats exactly."""

from fapp_model.network.network import Network
from fapp_model.risk.resolving import is_searched

_MOST, _FEWEST = 4000, 60
_WORK = 300_000  # draws x products x months x months, which the time of solving again follows
_IN_WHOLE_NUMBERS = 4  # times the work
_VALUES, _FEWEST_BY_RULE = 2_000_000, 200  # draws x products x months


def draws_for(network: Network, basis: str) -> int:
    """An even number, as draws come in mirrored pairs."""
    products, months = len(network.products), len(network.months)
    if not network.has_spread:
        return 2
    if basis == "rule":
        draws = max(_VALUES // (products * months), _FEWEST_BY_RULE)
    else:
        work = max(products, 3) * months**2 * (_IN_WHOLE_NUMBERS if is_searched(network) else 1)
        draws = max(_WORK // work, _FEWEST)
    return min(draws, _MOST) // 2 * 2
