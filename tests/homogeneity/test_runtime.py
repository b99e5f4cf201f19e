"""Seeds, threads, instruction sets, forks, interrupts and memory."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from every_test import ALL_TESTS

import samedist as sd

X, Y = np.arange(300.0), np.arange(200) * 1.5 + 14.25
SET_UP = (
    "import numpy as np, samedist as sd; x, y = np.arange(300.), np.arange(200) * 1.5 + 14.25\n"
)
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, signals or /proc")


def run(program, **environment):
    command = [sys.executable, "-c", SET_UP + textwrap.dedent(program)]
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("stop_after", [None, 500])
@pytest.mark.parametrize("test", [*ALL_TESTS, sd.compare])
def test_threads_change_nothing(test, stop_after):
    options = {"method": "permutation", "stop_after": stop_after, "n_resamples": 4000}
    one, two, eight = (test(X, Y, workers=workers, **options) for workers in (1, 2, 8))
    assert one == two == eight


def test_python_threads_share_the_pool():
    def call(seed):
        return sd.zhang_a(X, Y, method="permutation", rng=seed)

    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(call, range(12))) == list(map(call, range(12)))


def test_seeded_results_are_pinned():
    options = {"method": "permutation", "rng": 7}
    hits = [
        round(test(X, Y, **options).pvalue * 10_000) for test in (sd.anderson_darling, sd.zhang_k)
    ]
    assert hits == [651, 16]


@pytest.mark.parametrize("rng", [None, np.random.default_rng(1), [1, 2], 2**80])
def test_the_reported_seed_replays_the_result(rng):
    result = sd.zhang_k(X, Y, method="permutation", rng=rng)
    assert sd.zhang_k(X, Y, method="permutation", rng=result.seed) == result
    assert result != sd.zhang_k(X, Y, method="permutation")


def test_instruction_sets_agree():
    program = """
        panels = [(x, y), (x.round(-1), y.round(-1)), (x, y, y.round(-1))]
        tests = [sd.compare(*p, method="permutation", n_resamples=1999) for p in panels]
        tests += [sd.bws(x, y), sd.dts(x, y), sd.zhang_c(x[:9], x[5:12], y[-6:], method="tail")]
        tests += [sd.anderson_darling(x, y + 40, method=m) for m in ("permutation", "tail")]
        print(sd.instruction_set(), [test.to_dict() for test in tests])
    """
    order = ["avx512", "avx2", "portable"]
    names = order[order.index(sd.instruction_set()) :]
    outputs = [run(program, SAMEDIST_SIMD=name).split(" ", 1) for name in names]
    assert [name for name, _ in outputs] == names
    assert len({results for _, results in outputs}) == 1


def test_an_unknown_instruction_set_is_refused():
    program = """
        try:
            sd.smirnov(x, y)
        except ValueError as error:
            print(error)
    """
    assert "SAMEDIST_SIMD" in run(program, SAMEDIST_SIMD="mmx")


@linux
def test_thread_count_follows_the_environment():
    program = """
        import os
        sd.zhang_a(x, y, method="permutation", n_resamples=100_000)
        names = [open(f"/proc/self/task/{t}/comm").read() for t in os.listdir("/proc/self/task")]
        print(1 + sum(name.startswith("samedist") for name in names))
    """
    assert run(program, SAMEDIST_NUM_THREADS="3", OMP_NUM_THREADS="5") == "3"
    assert run(program, SAMEDIST_NUM_THREADS="", OMP_NUM_THREADS="5,2") == "5"


@linux
def test_a_forked_child_runs_a_large_job():
    program = """
        import os
        def job():
            return sd.zhang_a(x, y, method="permutation", n_resamples=200_000, workers=4)
        expected = job()
        if os.fork() == 0:
            os._exit(0 if job() == expected else 1)
        print(os.wait()[1], job() == expected)
    """
    assert run(program) == "0 True"


@linux
def test_work_goes_on_when_threads_cannot_start():
    program = """print(sd.zhang_a(x, y, method="permutation", workers=4).pvalue)"""
    # No system can give a thread a stack of this size.
    refused = run(program, RUST_MIN_STACK=str(2**60))
    assert float(refused) == sd.zhang_a(X, Y, method="permutation").pvalue


@linux
@pytest.mark.parametrize("workers", [1, 3])
def test_ctrl_c_stops_an_endless_call(workers):
    program = f"""
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            sd.zhang_a(x, y, method="permutation", n_resamples=10**15, workers={workers})
        except KeyboardInterrupt:
            print(sd.zhang_a(x, y, method="permutation", workers={workers}).pvalue)
    """
    assert float(run(program)) == sd.zhang_a(X, Y, method="permutation").pvalue


def test_progress_is_drawn_and_changes_nothing(capsys):
    shown = sd.zhang_a(X, Y, method="permutation", progress=True)
    assert "resamples" in capsys.readouterr().err
    assert shown == sd.zhang_a(X, Y, method="permutation")


def test_importing_loads_nothing_heavy():
    program = """
        import sys
        sd.compare(x, y)
        print([name for name in ("matplotlib", "pandas", "scipy.stats") if name in sys.modules])
    """
    assert run(program) == "[]"
