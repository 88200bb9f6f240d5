"""Draws of demand from the trapezoids, correlated over months and products."""

from functools import cache
from statistics import NormalDist

import numpy as np

from fapp_model.arrays import Array
from fapp_model.demand.distribution import quantile
from fapp_model.network.demand import density, is_learned, shared_out, together
from fapp_model.network.network import Network

# A range that is learned from a few years may itself be off, in all months alike. This share of its
# variance lasts; chosen on the tuning half of benchmarks/m3.py.
_UNLEARNED = 0.06
_STEPS, _REACH = 2**14, 4.5  # of the table that turns a normal score into a probability


def draw(network: Network, pairs: int, alike: float, generator: "np.random.Generator") -> Array:
    """Demand as months by demands by draws, with the correlation `alike` between products.

    All demands for one product err alike. The second half of the draws mirrors the first, which
    steadies the mean.
    """
    trapezoids, product = density(network), network.demands.product
    (_, count, months), whole = trapezoids.shape, together(product, trapezoids)
    demand, passing = np.empty((months, count, 2 * pairs)), np.zeros((len(network.products), pairs))

    def news() -> Array:
        own = np.sqrt(1 - alike) * generator.standard_normal(passing.shape)
        return np.asarray(own + np.sqrt(alike) * generator.standard_normal(pairs))

    share = _UNLEARNED * is_learned(network).any(axis=1, keepdims=True)
    lasting = np.sqrt(share) * news()
    for t in range(months):
        kept = network.settings["error_persistence"] if t else 0
        passing = kept * passing + np.sqrt(1 - kept**2) * news()
        score = lasting + np.sqrt(1 - share) * passing
        step = np.clip((score + _REACH) * (_STEPS / (2 * _REACH)), 0, _STEPS - 1).astype(np.intp)
        probability = _probabilities()[step]
        mirrored = np.hstack([probability, 1 - probability])
        totals = quantile(whole[:, :, t, None], mirrored)
        demand[t] = shared_out(product, trapezoids[:, :, t, None], totals)
    return demand


@cache
def _probabilities() -> Array:
    middles = (np.arange(_STEPS) + 0.5) * (2 * _REACH / _STEPS) - _REACH
    return np.array(list(map(NormalDist().cdf, middles.tolist())))
