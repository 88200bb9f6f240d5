"""The constants of the built-in forecast.

They were chosen on the tuning half of benchmarks/lives, on Norway's new car sales by make, and on
made-up histories like those of tests/demand/test_lives.py, unless a comment names another source.
None is in units of demand but COUNT_MISS, so a point forecast scales with its history.
"""

LONGEST_HISTORY = 120  # months

# Silences
QUIET = 0.02  # a month is quiet at this share of the usual sales
USUAL_RATE = 0.2  # the rate at which the usual sales are smoothed
SWING_ZEROS = 3.0  # quiet months that are assumed before any is seen, for each unit of mean swing
SILENCE_MEMORY = 0.97  # what is kept of earlier quiet months at each sale
SAME_SEASON = 9  # months in a row, each as quiet or not as a year before, that show a season
TOO_LONG = 0.001  # a silence with less chance than this is a pause or an end
STEADY = 0.05  # a product is steady if a quiet month has less chance than this
RESUMES, RESUMES_LATER = 12.0, 0.36  # the odds that sales resume, and their factor for each month
FADING = 0.7  # a last quarter below this share of the year's rate lowers those odds
ENDED_AFTER = 6  # months; the odds are then 1 to 38
FADES = 1.5  # a season's first and last months are this many times below those next to them
ALIKE = 3.0  # the most that the peaks of two seasons may differ, as a factor
BACK_FOR = 3  # months of sales in a row that show a product to be back
OFTEN_NONE = 0.3  # above this share of empty months in season, a product is sporadic

# Unusual months. Roots of demand are compared, because noise grows with the level.
STANDS_OUT = 1.4  # times its neighbours, which is about twice their demand
STANDS_OUT_STEPS = 6.0  # times the usual step from month to month
RECURS = 0.33  # it is a season if this share of it shows a year earlier or later
LEAST_TO_JUDGE = 5  # months

# The season
A_YEAR_OLDER = 0.8  # what a year then counts for
IN_SEASON, OFF_SEASON = 0.2, 0.004  # below these indices a month is out of season, and sells none
ROUGHNESS = 0.22  # the noise of a season seen once, over the square of its median bend
# Less trust than this is none: in any season, in one seen once, and in one with many empty months.
LEAST_TRUST, LEAST_TRUST_ONCE, LEAST_TRUST_IF_GAPPY = 0.2, 0.5, 0.8
TWO_MONTHS = 0.85  # the most of a season seen once that two months may make up
DRIFT = 0.5  # under two years, the most that a month may move in a year, as a share of the swing
SEAM = 2.5  # in one year, the most that its ends may differ, in its second largest steps

# The level. RATES, ODDS and EVIDENCE are from the tuning half of benchmarks/m3.py, and the monthly
# series of M1 and Tourism.
RATES = (0.05, 0.12, 0.25, 0.5, 0.85)
ODDS = (1.0, 3.0, 3.0, 1.0, 0.5)  # of each rate, before any miss
SPORADIC_ODDS = (3.0, 3.0, 1.0, 0.1, 0.01)
EVIDENCE, A_MONTH_OLDER = 0.7, 0.97  # what a month's miss counts for
RECENT_MONTHS = 60  # that the level and the trend rest on

# The trend
SURE = 4.0  # a slope counts as far as it passes this many standard errors; from m3.py too
SURE_OF_RAMP, RAMP_SHARE = 1.5, 0.5  # the same for a rise in the first year, and the share kept
LATELY, ROOM = 6, 1.5  # a rise is at most the slope of the last 6 months, plus 1.5 standard errors
DAMPING = 0.93
STEEPEST_FALL, DECLINING = 0.02, 0.005  # a month; the second only names a product

# The ranges. A miss is the difference between the roots of demand and forecast.
MISS_OLDER, LEAD_APART = 0.95, 0.4  # what a miss counts for a month later, and a lead apart
MATURE = 18  # a forecast from fewer months counts for the square of its share of these
TYPICAL_MISS, TYPICAL_GROWTH = 0.08, 0.25  # a share of the root, and its square's growth by lead
COUNT_MISS = 0.37  # the mean miss of whole units that sell at random; 0.4 for a Poisson count
TYPICAL_MONTHS = 8.0  # of a product's own misses, that count as much as the typical miss
YOUNG_MONTHS, YOUNG_MISS = 8.0, 2.1  # the same for a wider miss at launch, and how much wider
FEW_MONTHS = 1.0  # misses are widened by 1 + this / the months of history
SCALE = 0.69  # of the logistic distribution, over its mean miss; 0.72 in theory
SKEW = 3.0  # the median is below the mean by about this many squared misses; 1.7 in theory
SALES_RATE = 0.07  # the rate at which the share of months with a sale is smoothed
