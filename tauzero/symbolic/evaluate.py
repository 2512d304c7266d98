"""SymPy expressions as fast numerical functions. The generated code holds only generated names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from typing import Any, Literal

import sympy as sp

from tauzero.symbolic.atoms import AGE, Memory

Backend = Literal["numpy", "mpmath"]

_QUADRATURE_TOLERANCE = 1e-12  # near the best that QUADPACK reaches in float64


def numeric_function(
    expressions: Sequence[sp.Expr], arguments: Sequence[sp.Expr], backend: Backend = "numpy"
) -> Callable[..., list[Any]]:
    """A function of `arguments`, passed one by one, that returns the list of values of `expressions`.

    An argument may be a symbol or a whole atom such as a `Lag`. A `Memory` that is not an argument is
    integrated by quadrature, for scalar arguments. With "mpmath" the working precision applies.
    """
    names = {argument: sp.Symbol(f"a{index}", real=True) for index, argument in enumerate(arguments)}
    renamed = [sp.sympify(expression, strict=True).xreplace(names) for expression in expressions]
    variables = list(names.values())
    memories = list(sp.ordered(set().union(*(expression.atoms(Memory) for expression in renamed))))
    if memories:
        outer = numeric_function(renamed, [*variables, *memories], backend)
        integrals = [_integral(memory, variables, backend) for memory in memories]
        return lambda *values: outer(*values, *(integral(*values) for integral in integrals))
    strangers = set().union(*(e.free_symbols | e.atoms(sp.core.function.AppliedUndef) for e in renamed))
    if strangers - set(variables):
        raise ValueError(f"no argument for {sorted(map(str, strangers - set(variables)))}")
    # The derivative of a switch is zero wherever it exists.
    renamed = [e.xreplace(dict.fromkeys(e.atoms(sp.DiracDelta), sp.S.Zero)) for e in renamed]
    special = any(expression.has(sp.gamma, sp.polygamma) for expression in renamed)
    modules = ["scipy", "numpy"] if special and backend == "numpy" else [backend]
    return sp.lambdify(variables, renamed, modules, docstring_limit=0)


def _integral(memory: Memory, variables: list[sp.Symbol], backend: Backend) -> Callable[..., Any]:
    integrand = numeric_function([memory.integrand], [AGE, *variables], backend)
    corners = [
        sp.solve_linear(switch, symbols=[AGE]) for switch in switches(memory.integrand) if switch.has(AGE)
    ]
    breaks = [where for solved, where in corners if solved == AGE]
    marks = numeric_function([memory.lower, memory.upper, *breaks], variables, backend)

    def integral(*values: Any) -> Any:
        lower, upper, *inner = marks(*values)
        points = [lower, *sorted(point for point in inner if lower < point < upper), upper]
        if backend == "mpmath":
            import mpmath

            return mpmath.quad(lambda age: integrand(age, *values)[0], points)
        from scipy.integrate import quad

        return sum(
            quad(
                lambda age: integrand(age, *values)[0],
                a,
                b,
                epsabs=0,
                epsrel=_QUADRATURE_TOLERANCE,
                limit=200,
            )[0]
            for a, b in pairwise(points)
        )

    return integral


def switches(expression: sp.Expr) -> list[sp.Expr]:
    """The expressions at whose zeros `expression` may fail to be smooth."""
    found = {atom.args[0] for atom in expression.atoms(sp.Heaviside, sp.Abs, sp.sign)}
    found |= {a - b for atom in expression.atoms(sp.Min, sp.Max) for a, b in combinations(atom.args, 2)}
    found |= {atom.lhs - atom.rhs for atom in expression.atoms(sp.core.relational.Relational)}
    return list(sp.ordered(found))
