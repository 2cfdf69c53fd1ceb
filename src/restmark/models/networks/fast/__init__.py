"""Compiled CPU versions of the slowest layers. Each gives the numbers of its plain torch form.

A kernel's arrays end in an axis of 32 lanes, which every arithmetic operation works on at once: 32
epochs in MSTCNN, 32 filters or units in MCRNN. Kernels check no bounds, so a network calls them
only with a batch that `layout.supports`.

Numba's cache notices an edit to a kernel's own file only. After editing a kernel that others
call, delete this folder's `__pycache__`.
"""
