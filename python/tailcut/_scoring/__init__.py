"""Scoring in production: opening stored models, the monitor and the backtest."""
