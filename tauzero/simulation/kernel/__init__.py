"""The stepper, in the part of Python that Numba compiles. It is imported only when the cache lacks it.

Every function takes the `Solver` as `s`. Lists are bare pointers here: they have no length and no checks.
"""
