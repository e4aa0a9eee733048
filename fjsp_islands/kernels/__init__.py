"""Compiled functions over flat arrays. Only this package imports numba.

Kernels never allocate: callers make their working arrays once and pass them in named tuples.
Operation numbers are unsigned, which spares the test for a negative index on every access, and
the number of operations itself stands for "no operation".
"""
