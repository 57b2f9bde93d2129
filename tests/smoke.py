"""Runs the main jobs of an installed tailcut in an empty folder: ``python tests/smoke.py``.

It needs nothing but the package, so tests/install.sh and the release workflow both use it.
"""

import json
import os
import pickle
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from pathlib import Path

import numpy as np

import tailcut

CHECKOUT = Path(__file__).resolve().parents[1]
COMMAND = Path(sysconfig.get_path("scripts"), "tailcut")


def command(line, status=0, given=b""):
    done = subprocess.run([COMMAND, *line.split()], input=given, capture_output=True, timeout=300)
    assert done.returncode == status, (line, done.stderr)
    return done.stderr if status else done.stdout


def check_the_package():
    package = Path(tailcut.__file__).resolve().parent
    assert not package.is_relative_to(CHECKOUT / "python"), "this is the checkout, not an install"
    assert (package / "_core.pyi").exists()
    assert (package / "py.typed").exists()


def check_the_library():
    values = np.random.default_rng(0).pareto(2, 40_000) + 1
    for method in ("samsee", "auto"):
        fit = tailcut.fit(values, method)
        assert abs(fit.gamma - 0.5) < 0.05, fit
        assert fit.confint()[0] < fit.gamma < fit.confint()[1]
        assert tailcut.load(fit.to_json()) == pickle.loads(pickle.dumps(fit)) == fit

    days = np.datetime64("1900-01-01") + np.arange(len(values))
    level = tailcut.fit_series(values, days).return_level(10)
    assert abs(level / 3652.5**0.5 - 1) < 0.25, level

    monitor = tailcut.Monitor(p=1e-3, window=10_000)
    monitor.update(values)
    assert monitor.update(1e6) < 1e-3 < monitor.update(2.0)

    test = tailcut.power_law_test(values[:2000], resamples=100)
    assert abs(test.exponent - 3) < 0.3, test
    assert test.pvalue > 0.01, test


def check_the_command():
    example = CHECKOUT / "examples" / "synthetic_claims.py"
    subprocess.run([sys.executable, example, "claims.csv"], check=True, capture_output=True)
    claims = Path("claims.csv").read_bytes()
    losses = np.loadtxt("claims.csv", delimiter=",", skiprows=1, usecols=1)

    command("fit claims.csv --save model.json")
    assert tailcut.load("model.json") == tailcut.fit(losses)
    command("score model.json claims.csv --output scores.csv")
    assert len(Path("scores.csv").read_bytes().splitlines()) == len(losses) + 1
    assert json.loads(command("levels claims.csv --json"))

    command("watch -c loss --state state.json", given=claims)
    outlier = b"date,loss,line\n2025-01-01,1e12,fire\n"
    assert json.loads(command("watch --state state.json", given=outlier))["event"] == "alarm"

    assert b"matplotlib>=" in command("fit claims.csv --plot fit.png", status=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tailcut.TailWarning)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            check_the_package()
            check_the_library()
            check_the_command()
        finally:
            os.chdir(CHECKOUT)
    print(f"tailcut {tailcut.__version__} works on Python {sys.version.split()[0]}")
