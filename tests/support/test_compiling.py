"""Kernels compute what plain Python and numba's own compiler do."""

import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

from thdp_guide.support.array_kernels import doubled, first_at_least, rising_order
from thdp_guide.support.kernels import kernel

PERSON = np.dtype([("x", float), ("seen", np.int8)], align=True)


@kernel
def _mix(cube, flags, narrow, people, i, j):
    cube[i, j, -1] = cube[j, i, 0] / 3 - narrow[i]
    narrow[j] = int(cube[-1, i, j] * 9)
    flags[i, j] = not flags[j, i] or cube[i, 0, j] >= 0.5
    people[i]["x"] += people[j]["seen"]
    return cube[i][j][1] + cube[:, i][j, 0]


@kernel
def walk(cube, flags, narrow, people, low, high):
    total = 0.0
    for i in range(low, high):
        for j in range(high):
            total += _mix(cube, flags, narrow, people, i, j - 2)
        for j in range(high, low, -2):
            total -= j
    return total


@pytest.mark.parametrize("layout", ["C", "F"])
def test_indexing_and_loops_equal_python(layout):
    rng = np.random.default_rng(0)
    for low, high in [(-3, 3), (0, 0), (2, -1), (-1, 2), (1, 2)]:
        people = np.zeros(4, PERSON)
        people["seen"] = rng.integers(-5, 5, 4)
        given = rng.random((4, 5, 6)), rng.random((4, 4)) < 0.5, np.arange(4, dtype="i2"), people
        ours, plain = ([one.copy(layout) for one in given] for _ in range(2))
        in_python = type(walk.py_func)(walk.py_func.__code__, {"_mix": _mix.py_func})
        assert walk(*ours, low, high) == in_python(*plain, low, high)
        for found, wanted in zip(ours, plain, strict=True):
            assert found.tolist() == wanted.tolist()


@kernel
def shares(table, narrow):
    for row in range(narrow[0], len(table)):
        table[row, 0] = table[row, 1] / table[row, -1] + len(table[row]) / row
    return table


def test_lengths_and_division_by_zero_equal_numpy():
    table, narrow = np.array([[0, 1, 2], [0, 1, 2], [0, -1, 0], [0, 0, 0.0]]), np.ones(1, "i2")
    with np.errstate(all="ignore"):
        wanted = shares.py_func(table.copy(), narrow)
    np.testing.assert_array_equal(shares(table, narrow), wanted)


def test_a_cached_kernel_runs_without_the_compiler_being_loaded():
    rising_order(np.zeros(1))
    program = """
import sys, numpy
from thdp_guide.support import array_kernels, kernels
print(array_kernels.rising_order(numpy.array([2.0, 1.0])), kernels.has_compiled())
print("numba.np.linalg" in sys.modules)
"""
    told = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert told.stdout == "[1 0] False\nFalse\n", told.stderr


@kernel
def _first_row(table):
    return table[0]


@kernel
def _total(values, rng):
    total = 0.0
    for value in values:
        total += value * rng.random()
    return total


@kernel
def juggle(table, rng):
    larger = doubled(table)
    return _first_row(larger), _total(_first_row(table), rng) + _total(np.zeros(3), rng)


def test_no_array_is_leaked_or_freed_twice():
    table, rng = np.ones((2, 3)), np.random.default_rng(0)
    juggle(table, rng), _total(table[0], rng)
    _nrt_python.memsys_enable_stats()
    try:
        before = rtsys.get_allocation_stats()
        rows = [(juggle(table * k, rng)[0], _total(table[0], rng))[0] for k in range(20)]
        assert [row.tolist() for row in rows] == [[k] * 3 for k in range(20)]
        del rows
        after = rtsys.get_allocation_stats()
    finally:
        _nrt_python.memsys_disable_stats()
    assert after.mi_alloc - before.mi_alloc == after.mi_free - before.mi_free > 20


def test_a_callers_own_numba_code_is_left_alone_and_may_call_kernels():
    rising_order(np.zeros(1))

    @numba.njit
    def own(keys):
        return rising_order(keys)[0] + (10 if isinstance(keys[0], float) else 0)

    assert own(np.array([3.0, 1.0, 2.0])) == 11
    assert not type(own.overloads[own.signatures[0]].library).__module__.startswith("thdp_")
    assert pickle.loads(pickle.dumps(rising_order)) is rising_order


@pytest.mark.parametrize("size", [0, 1, 2, 3, 7, 8, 9, 100, 1025])
def test_the_stand_ins_equal_numpy(size):
    rng = np.random.default_rng(size)
    keys = np.where(rng.random(size) < 0.1, np.inf, rng.integers(-9, 9, size))
    assert rising_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()
    keys.sort()
    for value in np.arange(-10, 10, 0.5):
        assert first_at_least(keys, value) == np.searchsorted(keys, value)
    table = rng.random((size, 2))
    assert doubled(table).shape == (2 * size, 2) and (doubled(table)[:size] == table).all()
