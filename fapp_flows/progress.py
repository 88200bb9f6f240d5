"""Progress goes to Prefect's log of the run, and to whoever listens to the `fapp` logger."""

import logging

from prefect import get_run_logger


def say(text: str, level: int = logging.INFO) -> None:
    get_run_logger().log(level, "%s", text)
    logging.getLogger("fapp").log(level, "%s", text)
