"""Why a case has no plan, and what easing a limit would earn."""
