"""From arrays, frames, labels, times and Dask collections to a `Sample` or a `TailSummary`."""
