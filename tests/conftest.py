"""Settings shared by every test."""

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("checks")

# A run must give the same verdict on any machine, however busy.
settings.register_profile(
    "tailcut",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("tailcut")
