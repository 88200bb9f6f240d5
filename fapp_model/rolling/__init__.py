"""From last month's plan and the actuals to this month's opening state."""
