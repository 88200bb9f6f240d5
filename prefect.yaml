# Deploys the monthly run and the backtest to any Prefect server. See docs/operations.md.
name: fapp

deployments:
  - name: monthly
    description: Plans the month on its first day, and records the run in the workspace.
    entrypoint: flows/plan.py:monthly_plan
    schedules:
      - cron: "0 6 1 * *"
        timezone: UTC
    parameters:
      # Paths are on the worker's machine. Relative ones start at this folder.
      case: data/appliances
      workspace: workspace
      relax: true
      timezone: UTC  # as in the schedule: it decides which month it is
    work_pool:
      name: fapp

  - name: on-demand
    description: Replays past months, and records each variant's score in the workspace.
    entrypoint: flows/backtest.py:backtest_variants
    parameters:
      case: data/seasonal
      workspace: workspace
    work_pool:
      name: fapp
