"""The reference itself: an example worked by hand, and its large-sample forms."""

import pytest
from numpy.testing import assert_allclose

import reference
import tailcut
from distributions import NAMES, draw
from reference import large

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

EXAMPLE = [1.2, 1.5, 1.9, 2.2, 2.8, 3.1, 4.4, 5.0, 7.3, 9.9, 16, 41]


def by_reference():
    x = reference.descending(EXAMPLE)
    h, v = reference.hill(x), reference.de_vries(x)
    return h, v, reference.deviation(h, v), reference.deviation(h, v, -2.0), reference.samsee(x)


def by_tailcut():
    s, fit = tailcut.Sample(EXAMPLE), tailcut.fit(EXAMPLE, ties="keep")
    return s.hill, s.de_vries, s.deviation(), s.deviation(rho=-2.0), (fit.details["K"], fit.k)


@pytest.mark.parametrize("compute", [by_reference, by_tailcut])
def test_worked_example(compute):
    h, v, e2, e2_steeper, choice = compute()
    assert_allclose(h[[0, 1, 10]], [0.940983, 0.950546, 1.440807], rtol=0, atol=5e-7)
    assert_allclose(v[1], 0.591712, rtol=0, atol=5e-7)
    assert_allclose(e2[[0, 4, 10]], [0.221362, 0.108175, 0.054428], rtol=0, atol=5e-7)
    assert_allclose(e2_steeper[10], 0.062650, rtol=0, atol=5e-7)
    assert choice == (8, 5)


@pytest.mark.parametrize("name", NAMES)
def test_large_sample_forms_equal_the_definitions(name):
    x = reference.descending(draw(name, 200))
    h, v = reference.hill(x), reference.de_vries(x)
    assert_allclose(large.hill_and_de_vries(x), (h, v), rtol=1e-13)
    assert_allclose(large.deviation(h, v), reference.deviation(h, v), rtol=1e-12)
    for rho in (-1.0, -0.4, -2.5):
        e2 = large.deviation_at(h, v, range(1, len(x)), rho)
        assert_allclose(list(e2.values()), reference.deviation(h, v, rho), rtol=1e-12)
