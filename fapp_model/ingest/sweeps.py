"""A sweep such as `budget=2.6e6:3.6e6:11`, as one override for each point."""

import re
from dataclasses import replace

import numpy as np

from fapp_model.case.overrides import OVERRIDABLE, Override
from fapp_model.errors import Findings, refusal
from fapp_model.ingest.settings import parse_overrides

MAX_POINTS = 200


def parse_sweep(text: str) -> tuple[str, list[Override]]:
    """What is swept, and the points."""
    place, findings = f"--sweep {text}", Findings()
    match = re.fullmatch(r"(.*=)([^:=]+):([^:=]+):\s*(\d{1,9})", text)
    if not match or not 2 <= int(match[4]) <= MAX_POINTS:
        remedy = (
            f"Write INPUT=FIRST:LAST:POINTS with 2 to {MAX_POINTS} points, as in budget=2e6:4e6:11."
        )
        raise refusal(place, "it is not a sweep", remedy)
    ends = parse_overrides([match[1] + match[2], match[1] + match[3]], findings, "--sweep")
    findings.raise_problems()
    field = OVERRIDABLE[ends[0].name]
    if not field.numeric or None in (ends[0].value, ends[1].value):
        raise refusal(place, f"{field.name} needs a number at both ends", "Sweep a numeric input.")
    steps = np.linspace(ends[0].value, ends[1].value, int(match[4]))
    values = (round(step) if field.kind == "whole" else float(f"{step:.12g}") for step in steps)
    swept = str(replace(ends[0], value=None)).removesuffix("=")
    return swept, [replace(ends[0], value=value) for value in dict.fromkeys(values)]
