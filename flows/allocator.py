"""Keep a worker's freed memory for its next array.

Dask's nanny tells glibc to return every free 64 kB to the system, which suits workers that hold
data. Ours make and drop the same large arrays again and again, and would spend half their time
having the kernel clear pages for them.
"""

import ctypes
import platform
from functools import cache

ONE_HEAP = {"MALLOC_ARENA_MAX": "1"}
"""For a worker's environment. A thread's own heap cannot keep an array of over 64 MB."""

# The options of mallopt(3).
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_MAX = -1, -2, -4
_MEGABYTE = 2**20


@cache
def keep_freed_memory() -> None:
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_MAX, 0)
        mallopt(_TRIM_THRESHOLD, 768 * _MEGABYTE)
        mallopt(_TOP_PAD, 64 * _MEGABYTE)  # or a thread's emptied heaps are unmapped at once
