"""``--layer`` in ``fit`` and ``levels``."""

import numpy as np
import polars as pl
import pytest

import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")


@pytest.fixture
def claims(command):
    rng = np.random.default_rng(0)
    frame = pl.DataFrame(
        {
            "date": np.datetime64("2010-01-01") + np.sort(rng.integers(0, 3653, 1500)),
            "line": rng.choice(["fire", "motor"], 1500),
            "loss": 2e5 * (1 / rng.random(1500) - 1) ** 0.5,
        }
    )
    frame.write_csv("in.csv")
    return frame


def test_fit_prices_a_layer_however_it_is_spelled(command, claims):
    fit = tailcut.fit(claims["loss"], times=claims["date"])
    for spelling in ("4e6xs1e6", "4mxs1m", "4000kXS1M"):
        assert command(f"fit in.csv --layer {spelling} --json")["layers"] == [
            {
                "attachment": 1e6,
                "width": 4e6,
                "probability": fit.tail_probability(1e6),
                "mean": fit.layer(1e6, 4e6),
                "confint": list(fit.layer_confint(1e6, 4e6)),
            }
        ]
    out = command("fit in.csv --layer 4e6xs1e6 --layer infxs1m --layer unlimitedxs1e6")
    assert f"4,000,000 xs 1,000,000: chance of a hit {fit.tail_probability(1e6):.4g}" in out
    assert out.count("Layer unlimited xs 1,000,000") == 1


@pytest.mark.parametrize("text", ["4e6", "0xs1", "1xsinf", "nanxs1", "4kgxs1", "1,5mxs1m", "xs"])
def test_a_bad_layer_is_refused(command, text):
    assert "such as 4e6xs1e6" in command(f"fit in.csv --layer {text}", 2)


def test_an_infinite_payment_is_explained(command):
    np.save("in.npy", np.random.default_rng(0).pareto(0.6, 1000))
    found = command("fit in.npy --layer infxs10 --json")
    assert found["layers"][0]["mean"] is None
    assert "finite width" in found["notes"][0]
    assert "unlimited layer is infinite" in command("fit in.npy --layer infxs10")


def test_each_group_is_priced(command, claims):
    fits = tailcut.fit_groups(claims["loss"], claims["line"], times=claims["date"])
    for group in command("fit in.csv --by line --layer 4mxs1m --json")["groups"]:
        own, (layer,) = fits.of(group["group"]), group["layers"]
        assert layer["mean"] == own.layer(1e6, 4e6)
        assert layer["probability"] == own.tail_probability(1e6)
    assert command("fit in.csv --by line --layer 4mxs1m").count("4,000,000 xs 1,000,000") == 2


def test_levels_prices_a_year(command, claims):
    series = tailcut.fit_series(claims["loss"], claims["date"])
    (layer,) = command("levels in.csv --layer 4mxs1m --json")["layers"]
    assert layer["mean"] == series.layer(1e6, 4e6)
    assert layer["confint"] == list(series.layer_confint(1e6, 4e6))
    assert layer["hits_a_year"] == pytest.approx(1 / series.return_period(1e6))
    assert "once for each claim" in command("levels in.csv --layer 4mxs1m")
    assert command("levels in.csv --by line --layer 4mxs1m").count("4,000,000 xs") == 2
    assert "attach the layer there" in command("levels in.csv --run 1d --layer 5xs1", 1)
    assert "in group 'fire'" in command("levels in.csv --by line --run 1d --layer 5xs1")


def test_a_pile_at_the_attachment_is_no_hit_and_counts_draw_a_note(command):
    counts = np.random.default_rng(0).poisson(1.5, 5000)
    pl.DataFrame({"line": np.arange(5000) % 2, "loss": counts}).write_csv("in.csv")
    found = command("fit in.csv -c loss --layer 1xs0 --json")
    assert found["layers"][0]["probability"] == pytest.approx((counts > 0).mean())
    assert "as counts are" in found["notes"][0]
    first = command("fit in.csv -c loss --by line --layer 1xs0 --json")["groups"][0]
    assert first["layers"][0]["probability"] == pytest.approx((counts[::2] > 0).mean())


@pytest.mark.parametrize("line", ["fit in.csv", "fit in.csv --by book", "levels in.csv"])
def test_a_price_without_the_limits_says_so(command, line):
    rng = np.random.default_rng(0)
    limit = rng.choice([20.0, 50.0, 500.0], 3000)
    loss = np.minimum(1 + rng.pareto(1.2, 3000), limit)
    day = np.datetime64("2010-01-01") + np.sort(rng.integers(0, 3652, 3000))
    book = rng.choice(["fire", "motor"], 3000)
    pl.DataFrame({"day": day, "loss": loss, "limit": limit, "book": book}).write_csv("in.csv")
    asked = f"{line} -c loss -m auto --layer 100xs100"
    assert "pay less into it" in " ".join(command(f"{asked} --limits limit").split())
    assert "pay less into it" not in " ".join(command(asked).split())
