"""LAPACK's Cholesky routines, called without holding the global interpreter lock.

SciPy's Python wrappers of the same routines hold the lock. Each function here works in place on one
triangle of a symmetric matrix in Fortran order.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy.linalg  # noqa: F401 (now, so that its BLAS is found and held to one thread)
from numba.extending import get_cython_function_address

from takens.core.arrays import Floats


def factorise(matrix: Floats, lower: bool) -> bool:
    """Replace the triangle by its Cholesky factor; return False if not positive definite."""
    return _call("dpotrf", matrix, lower)


def invert_factorised(factor: Floats, lower: bool) -> bool:
    """Replace a Cholesky factor by the same triangle of the original matrix's inverse."""
    return _call("dpotri", factor, lower)


def invert_triangular(factor: Floats, lower: bool) -> bool:
    """Replace a triangular matrix by its inverse."""
    return _call("dtrtri", factor, lower, b"N")  # The diagonal is not assumed to be 1.


def _call(name: str, matrix: Floats, lower: bool, *flags: bytes) -> bool:
    assert matrix.flags.f_contiguous
    assert matrix.dtype == np.float64
    size = ctypes.byref(ctypes.c_int(len(matrix)))
    info = ctypes.c_int()
    triangle = b"L" if lower else b"U"
    arguments = triangle, *flags, size, matrix.ctypes.data, size, ctypes.byref(info)
    _routine(name, len(arguments))(*arguments)
    return info.value == 0


@cache
def _routine(name: str, arguments: int) -> Callable[..., None]:
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)
