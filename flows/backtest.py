"""The entry point of the backtest's deployment. The code is in `fapp_flows`."""

from fapp_flows.backtest import backtest_variants

__all__ = ["backtest_variants"]
