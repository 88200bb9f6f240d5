"""From the Pyomo model to HiGHS, and back to an audited plan."""
