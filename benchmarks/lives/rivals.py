"""StatsForecast's quantiles for a sample, kept on disk because they take minutes."""

import warnings
from hashlib import sha256
from pathlib import Path

import numpy as np
from statsforecast import models

from benchmarks.lives.kinds import HORIZON, Sample
from fapp_model.arrays import Array

RIVALS = ("AutoETS", "Theta")


def rival_quantiles(rival: str, sample: Sample, cache: Path) -> Array:
    """The 5%, 25%, 50%, 75% and 95% quantiles by months, none below 0."""
    # Whoever used these models for a launch would cut off the zeros before it.
    history = np.trim_zeros(sample.history, "f") if sample.kind == "launches" else sample.history
    path = cache / f"{rival}-{sha256(history.tobytes()).hexdigest()[:20]}.npy"
    if not path.exists():
        try:
            found = _quantiles(getattr(models, rival)(season_length=12), history)
        except (NotImplementedError, IndexError, ArithmeticError):  # too few months for the model
            found = _quantiles(models.Naive(), history)
        cache.mkdir(parents=True, exist_ok=True)
        np.save(path, found)
    return np.asarray(np.load(path))


def _quantiles(model: models.Naive, history: Array) -> Array:
    with warnings.catch_warnings(action="ignore"):
        found = model.forecast(history, HORIZON, level=[50, 90])
    quantiles = np.array([found[name] for name in ("lo-90", "lo-50", "mean", "hi-50", "hi-90")])
    if not np.isfinite(quantiles).all():
        raise ArithmeticError
    return np.asarray(np.maximum(quantiles, 0))
