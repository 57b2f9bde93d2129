"""The functions that users call. Each takes data in, runs a method and returns a result."""
