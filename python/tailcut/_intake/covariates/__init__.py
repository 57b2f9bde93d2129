"""Covariates as users hold them, to the columns of floats that the core takes."""
