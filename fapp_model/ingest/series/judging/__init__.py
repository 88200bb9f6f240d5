"""The last step of reading a series: could a planner mean what was read?

Each cell may be read rightly and the whole still be nonsense. What no planner could mean is
refused, with its cause and the setting that settles it. What is only odd is a doubt.
"""

from fapp_model.ingest.series.judging.columns import judge_keys, judge_money, judge_names
from fapp_model.ingest.series.judging.months import judge_months
from fapp_model.ingest.series.judging.reading import Reading
from fapp_model.ingest.series.judging.scale import judge_scale
from fapp_model.ingest.series.judging.table import judge_other_table, judge_strangers

# Causes come before their effects, since the first refusal ends the reading.
_JUDGES = (
    judge_keys,
    judge_names,
    judge_money,
    judge_scale,
    judge_months,
    judge_other_table,
    judge_strangers,
)


def judge(reading: Reading) -> None:
    for each in _JUDGES:
        each(reading)
