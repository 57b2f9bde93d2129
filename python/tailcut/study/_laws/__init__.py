"""The laws that a study draws from."""
