"""Runs contenders side by side, and prints each one's time, error and ratio to pfail."""

import ctypes
import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy import LowLevelCallable

TABLES = defaultdict(list)


@pytest.fixture
def race(benchmark):
    """Time `run`, which solves `count` problems. A table's first entry is its yardstick."""

    def enter(table, name, run, count, *, truth=None, rounds=3):
        benchmark.group = table
        values = benchmark.pedantic(run, rounds=rounds, iterations=1)
        error = np.nan
        if truth is not None:
            solved = np.ravel(values)
            error = np.max(np.abs(solved / np.ravel(truth)[: solved.size] - 1))
        TABLES[table].append((name, benchmark.stats["min"] / count, error))
        return values

    return enter


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """Return a function that gives a QUADPACK-ready integrand of integrands.c by name."""
    library = tmp_path_factory.mktemp("peer") / "integrands.so"
    source = Path(__file__).with_name("integrands.c")
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, source, "-o", library, "-lm"], check=True)
    loaded = ctypes.CDLL(str(library))

    def integrand(name):
        function = getattr(loaded, name)
        function.restype = ctypes.c_double
        function.argtypes = (ctypes.c_int, ctypes.POINTER(ctypes.c_double))
        return LowLevelCallable(function)

    return integrand


def pytest_terminal_summary(terminalreporter):
    for table, rows in TABLES.items():
        terminalreporter.section(table)
        terminalreporter.line(f"{'':44}{'µs each':>12}{'÷ first':>11}{'worst error':>13}")
        for name, seconds, error in rows:
            shown = "" if np.isnan(error) else f"{error:.1e}"
            ratio = seconds / rows[0][1]
            terminalreporter.line(f"{name:44}{seconds * 1e6:12,.3f}{ratio:11,.2f}{shown:>13}")
