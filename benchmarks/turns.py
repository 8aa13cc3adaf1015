"""Timing contenders in turns, so that a change in the machine's load meets them all."""

import timeit

import numpy as np


def best_times(runs, rounds):
    times = [[timeit.timeit(run, number=1) for run in runs] for _ in range(rounds)]
    return np.min(times, axis=0)
