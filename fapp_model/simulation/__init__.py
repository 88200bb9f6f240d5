"""One month in the plant. The backtest, the risk figures and rolling all carry it out here."""
