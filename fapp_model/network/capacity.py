"""What follows from the inputs on resources, machines, people and materials."""

import numpy as np

from fapp_model.arrays import Array, Mask, ever
from fapp_model.case.field_types import Settings
from fapp_model.network.members import Crews
from fapp_model.network.network import Network


def is_open(network: Network) -> Mask:
    """Resources by months: whether open. A capacity of 0 shuts it, unless 0 in every month."""
    capacity = network.resources.get("capacity", np.inf)
    return np.asarray((capacity > 0) | ~capacity.any(axis=1, keepdims=True))


def past_capacity(network: Network) -> Array:
    """Resources by months: the hours that earlier months bought, and that have arrived."""
    return network.resources["past_capacity"] + network.resources["ordered_capacity"]


def in_use(network: Network, ordered: Array) -> Array:
    """Options by months: of an amount that comes with each order, all that has arrived."""
    months = np.arange(len(network.months))
    arrives = months + network.options["lead_time"]
    return np.asarray((ordered[:, :, None] * (arrives[:, :, None] <= months)).sum(axis=1))


def counts_heads(crews: Crews, settings: Settings) -> tuple[Mask, Mask]:
    """By crews: whether the workforce is a whole number, and whether hires and layoffs are."""
    whole, leaves = bool(settings["whole_workers"]), ever(crews["attrition"])
    return whole & ~leaves, whole & (leaves | (crews.training_months > 0))


def usable_supply(network: Network) -> Array:
    """Materials by months: what a plan counts on. It is infinite where there is no limit."""
    materials, caution = network.materials, network.settings["supply_confidence"]
    low, least = (materials.get(corner, np.nan) for corner in ("low", "pessimistic"))
    counted = (low - caution * (low - least)) * materials["yield"]
    return np.where(np.isnan(counted), np.inf, counted)
