"""How many draws a plant gets, in how many batches. Size alone decides, so that a run repeats."""

import numpy as np

from fapp_model.network.capacity import counts_heads
from fapp_model.network.network import Network
from fapp_model.network.sizes import searches_whole_numbers

_MOST, _FEWEST = 4000, 60
_WORK = 300_000  # draws x products x months x months, which the time of solving again follows
_IN_WHOLE_NUMBERS = 4  # times the work
_VALUES, _FEWEST_BY_RULE = 2_000_000, 200  # draws x products x months
_DRAWS_A_BATCH = {"resolved": 45, "rule": 100}  # with fewer, much of the time goes into starting
_MOST_BATCHES = 4  # for each plan
_BUNCHED = 4  # demands. With so few, most draws need no solve of their own.


def draws_for(network: Network, basis: str) -> int:
    """An even number, as draws come in mirrored pairs."""
    products, months = len(network.products), len(network.months)
    if not network.has_spread:
        return 2
    if basis == "rule":
        draws = max(_VALUES // (products * months), _FEWEST_BY_RULE)
    else:
        work = max(products, 3) * months**2 * (_IN_WHOLE_NUMBERS if _is_searched(network) else 1)
        draws = max(_WORK // work, _FEWEST)
    return min(draws, _MOST) // 2 * 2


def batches_for(network: Network, basis: str, draws: int) -> int:
    """The batches of one plan's draws. Those that share their solves stay together."""
    if basis == "resolved" and len(network.demands) <= _BUNCHED and not _is_searched(network):
        return 1
    return int(np.clip(draws // _DRAWS_A_BATCH[basis], 1, _MOST_BATCHES))


def _is_searched(network: Network) -> bool:
    in_lots = network.routes.has_setup.any() or network.routes["lot_multiple"].any()
    in_heads = np.any(counts_heads(network.crews, network.settings))
    return bool(in_lots or in_heads or network.options) and searches_whole_numbers(network)
