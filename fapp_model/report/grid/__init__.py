"""The plan and its inputs as sheets with months across, for the planning page."""
