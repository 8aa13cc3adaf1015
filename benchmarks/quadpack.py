"""Compiling integrands for SciPy's QUADPACK."""

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path

from scipy import LowLevelCallable
from scipy.special import cython_special


@functools.cache
def library(source):
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder) / "integrands.so"
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(
            ["cc", *flags, Path(__file__).with_name(source), "-o", target, "-lm"], check=True
        )
        return ctypes.CDLL(str(target))


def integrand(source, name):
    function = getattr(library(source), name)
    function.restype = ctypes.c_double
    function.argtypes = (ctypes.c_int, ctypes.POINTER(ctypes.c_double))
    return LowLevelCallable(function)


def link_special_function(source, name):
    """Point the C variable `name` at the double version of SciPy's function."""
    name_of, pointer_of = ctypes.pythonapi.PyCapsule_GetName, ctypes.pythonapi.PyCapsule_GetPointer
    name_of.restype, name_of.argtypes = ctypes.c_char_p, [ctypes.py_object]
    pointer_of.restype, pointer_of.argtypes = ctypes.c_void_p, [ctypes.py_object, ctypes.c_char_p]
    exported = cython_special.__pyx_capi__
    versions = (exported.get(prefix + name) for prefix in ("", "__pyx_fuse_0", "__pyx_fuse_1"))
    capsule = next(c for c in versions if c and name_of(c).startswith(b"double (double"))
    ctypes.c_void_p.in_dll(library(source), name).value = pointer_of(capsule, name_of(capsule))
