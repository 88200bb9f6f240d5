"""Checks a schedule before a server is started for it."""

from zoneinfo import available_timezones

from fapp_model.errors import did_you_mean, refusal


def check_schedule(cron: str, timezone: str) -> None:
    from prefect.schedules import Cron

    if timezone != "UTC" and timezone not in (zones := available_timezones()):
        remedy = did_you_mean(timezone, zones, "Use a name such as Europe/Berlin.")
        raise refusal("--timezone", f"there is no time zone '{timezone}'", remedy)
    try:
        Cron(cron, timezone=timezone)
    except ValueError:
        remedy = "Give minute, hour, day, month and weekday, as in '0 6 1 * *'."
        raise refusal("--cron", f"'{cron}' is not a cron schedule", remedy) from None
