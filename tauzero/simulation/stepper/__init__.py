"""The stepper, in the part of Python that Numba compiles, with its `layout` in memory and its `tableau`.

The other modules are imported only when the cache lacks their code. Every function there takes the `Solver`
as `s`, and lists are bare pointers: they have no length and no checks.
"""
