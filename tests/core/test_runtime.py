"""Threads, fork, Ctrl-C, memory and instruction sets, each in an interpreter of its own."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import reference
import tailcut

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")

# Only a hang takes this many seconds.
GUARD = 120
PRELUDE = """
import json, os, threading, warnings
import numpy as np
import tailcut
from tailcut import _core, methods

warnings.simplefilter("ignore", tailcut.TailWarning)
data = np.random.default_rng(0).exponential(size=300_000) ** -0.5

def job(start=0):
    return tailcut.fit(data[start : start + 100_000]).to_json()
"""


def run(script, **variables):
    """What the script prints, read as JSON."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("TAILCUT_")}
    with subprocess.Popen(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(script)],
        env=inherited | {"OPENBLAS_NUM_THREADS": "1"} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            output, errors = process.communicate(timeout=GUARD)
        except BaseException:
            # A forked child that hangs must go too.
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
            raise
    assert process.returncode == 0, errors
    return json.loads(output)


def test_the_number_of_threads_changes_no_bit():
    runs = run(
        """
        import hashlib

        def results():
            sample = tailcut.Sample(data)
            curves = [sample.hill, sample.deviation(-1.0), sample.deviation(-0.5)]
            return tailcut.get_threads(), [
                hashlib.sha256(np.concatenate(curves)).hexdigest(),
                tailcut.fit(data).to_json(),
                tailcut.fit(data, methods.Samsee(rho=-0.5)).to_json(),
                tailcut.fit(data[:30_000], methods.DoubleBootstrap(resamples=60)).to_json(),
                tailcut.fit(data, k_max=20_000).to_json(),
                tailcut.fit_many(data.reshape(600, 500)).records(),
                tailcut.fit(data, "auto").to_json(),
                tailcut.fit(data.round(1), methods.Gpd(k=200_000), ties="spread").to_json(),
                tailcut.fit(data[:5000], methods.Eqd(resamples=12)).to_json(),
                tailcut.fit_many(data.reshape(600, 500), "auto").records(),
                tailcut.fit_many(data[:900].reshape(3, -1), methods.Eqd(resamples=5)).records(),
            ]

        runs = [results()]
        for count in (1, 2):
            tailcut.set_threads(count)
            runs.append(results())
        print(json.dumps(runs))
        """,
        TAILCUT_NUM_THREADS="5",
    )
    assert [count for count, _ in runs] == [5, 1, 2]
    assert runs[0][1] == runs[1][1] == runs[2][1]


@linux
def test_the_limit_counts_the_calling_thread():
    script = """
        before = len(os.listdir("/proc/self/task"))
        job()
        print(len(os.listdir("/proc/self/task")) - before)
    """
    assert run(script, TAILCUT_NUM_THREADS="3") == 2


def test_a_bad_thread_count_is_explained():
    before = tailcut.get_threads()
    for count, error in [(0, ValueError), (5000, ValueError), (1.5, TypeError), (True, TypeError)]:
        with pytest.raises(error, match="count must be"):
            tailcut.set_threads(count)
    assert tailcut.get_threads() == before
    script = """
        import importlib
        os.environ["TAILCUT_NUM_THREADS"] = "many"
        with warnings.catch_warnings(record=True) as caught:
            importlib.reload(tailcut._threads)
        print(json.dumps(str(caught[0].message)))
    """
    assert "'many' is ignored" in run(script)


@posix
def test_a_forked_child_fits_whatever_its_parent_was_doing():
    expected, *children = run(
        """
        import multiprocessing, types

        def in_a_child():
            with multiprocessing.get_context("fork").Pool(1) as pool:
                return pool.apply(job)

        results = [job(), in_a_child()]
        inside, done = threading.Event(), threading.Event()

        def keep_fitting():
            while not done.is_set():
                tailcut.fit(data)

        def stall(k_max, ties):
            inside.set()
            done.wait()

        # This thread stays in the middle of making a path, with any lock that Python takes there.
        stalled = tailcut.Sample(data)
        stalled._ordered = types.SimpleNamespace(sample=stall)
        threads = [threading.Thread(target=t) for t in (keep_fitting, lambda: stalled._path)]
        for thread in threads:
            thread.start()
        inside.wait()
        results += [in_a_child() for _ in range(5)]
        done.set()
        print(json.dumps([*results, job()]))
        """
    )
    assert children == [expected] * 7


def test_python_threads_fit_at_once():
    together, alone = run(
        """
        from concurrent.futures import ThreadPoolExecutor

        shared = tailcut.Sample(data[:100_000])

        def task(i):
            tailcut.set_threads(1 + i % 3)
            return job(1000 * i), tailcut.fit(shared).to_json()

        with ThreadPoolExecutor(6) as pool:
            together = list(pool.map(task, range(12)))
        print(json.dumps([together, [(job(1000 * i), job()) for i in range(12)]]))
        """
    )
    assert together == alone


@posix
@pytest.mark.parametrize("threads", ["1", "2"])
@pytest.mark.parametrize("method", ["DoubleBootstrap", "Eqd"])
def test_ctrl_c_stops_a_long_call_and_leaves_the_library_working(threads, method):
    expected, *afterwards = run(
        """
        import signal

        signal.signal(signal.SIGINT, signal.default_int_handler)
        endless = getattr(methods, os.environ["METHOD"])(resamples=10**9)
        results = [job()]
        for call, values in [
            (tailcut.fit, data),
            (tailcut.fit, data[:2000]),
            (tailcut.fit_many, data[:4000].reshape(4, -1)),
        ]:
            try:
                threading.Timer(0.15, os.kill, (os.getpid(), signal.SIGINT)).start()
                call(values, endless)
            except KeyboardInterrupt:
                results.append(job())
        print(json.dumps(results))
        """,
        TAILCUT_NUM_THREADS=threads,
        METHOD=method,
    )
    assert afterwards == [expected] * 3


@linux
def test_a_lack_of_memory_is_an_error_and_not_the_end():
    outcomes, works = run(
        """
        import resource

        expected, large = job(), np.tile(data, 20)
        fit_many, fit_groups = tailcut.fit_many, tailcut.fit_groups
        calls = [
            lambda: tailcut.fit(large),
            lambda: tailcut.TailSummary(len(large)).update(large),
            lambda: fit_many(large.reshape(2, -1)),
            lambda: fit_groups(large, large),
        ]
        outcomes = []
        _, hard = resource.getrlimit(resource.RLIMIT_AS)
        # With more room, a fit gets past the sort and fails at a later step.
        for room, tried in [(0.25, calls), (1.25, calls[:1])]:
            for call in tried:
                used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
                resource.setrlimit(resource.RLIMIT_AS, (used + int(room * large.nbytes), hard))
                try:
                    call()
                    outcomes.append("fitted")
                except MemoryError:
                    outcomes.append("refused")
        resource.setrlimit(resource.RLIMIT_AS, (hard, hard))
        print(json.dumps([outcomes, job() == expected]))
        """,
        # An arena for each thread would hold address space that the limit has already granted.
        MALLOC_ARENA_MAX="1",
    )
    assert (outcomes, works) == (["refused"] * 5, True)


def test_an_absurd_array_is_refused():
    refused, works = run(
        """
        expected, refused = job(), 0
        for call in [
            lambda: tailcut.fit(np.broadcast_to(2.0, 10**15)),
            lambda: tailcut.fit(np.broadcast_to(np.float32(2), 10**15)),
            lambda: tailcut.fit_many(np.broadcast_to(data, (10**10, len(data)))),
            lambda: tailcut.fit_groups(np.broadcast_to(2.0, 10**15), np.broadcast_to(1, 10**15)),
        ]:
            try:
                call()
            except MemoryError:
                refused += 1
        print(json.dumps([refused, job() == expected]))
        """
    )
    assert (refused, works) == (4, True)


@pytest.mark.parametrize("name", ["baseline", "avx2"])
def test_each_instruction_set_agrees_with_the_reference_and_the_default(name):
    active, hill, curves, small, large = run(
        """
        sample, rhos = tailcut.Sample(data[:300]), (-1.0, -0.5)

        def choices(values):
            fits = [tailcut.fit(values, methods.Samsee(rho)) for rho in rhos]
            return [(fit.details["K"], fit.k) for fit in fits]

        curves = [sample.deviation(rho).tolist() for rho in rhos]
        chosen = [choices(sample), choices(data)]
        print(json.dumps([_core.simd(), sample.hill.tolist(), curves, *chosen]))
        """,
        TAILCUT_SIMD=name,
    )
    if name == "avx2" and active != name and tailcut._core.simd() not in ("avx2", "avx512"):
        pytest.skip("this CPU has no AVX2")
    assert active == name
    data = np.random.default_rng(0).exponential(size=300_000) ** -0.5
    x = reference.descending(data[:300])
    h, v = reference.paths.hill(x), reference.paths.de_vries(x)
    np.testing.assert_allclose(hill, h, rtol=1e-12)
    for i, rho in enumerate((-1.0, -0.5)):
        np.testing.assert_allclose(curves[i], reference.paths.deviation(h, v, rho), rtol=1e-9)
        assert tuple(small[i]) == reference.selectors.samsee(x, rho)
        default = tailcut.fit(data, tailcut.methods.Samsee(rho))
        assert large[i] == [default.details["K"], default.k]
