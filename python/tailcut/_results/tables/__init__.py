"""Tables with one fit a row, and the data behind them."""
