"""The plots of a series in time."""
