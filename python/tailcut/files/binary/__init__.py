"""Parquet, xlsx, npy and archives."""
