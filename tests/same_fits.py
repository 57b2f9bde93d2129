"""What a table fitted from summaries shares with the one fitted in memory."""

import numpy as np


def assert_same_fits(found, expected):
    assert type(found) is type(expected)
    assert list(found.to_dict()) == list(expected.to_dict())
    for name, column in expected.to_dict().items():
        if isinstance(column, list):
            assert found.to_dict()[name] == column, name
        else:
            np.testing.assert_array_equal(found.to_dict()[name], column, name)
    np.testing.assert_array_equal(found.confint(), expected.confint())
    for ask in ("tail_quantile", "quantile_confint"):
        np.testing.assert_array_equal(getattr(found, ask)(1e-7), getattr(expected, ask)(1e-7))
