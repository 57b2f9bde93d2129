"""Measuring fit_conditional on real tables and on simulated models."""
