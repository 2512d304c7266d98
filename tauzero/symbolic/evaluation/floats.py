"""SymPy expressions as fast numerical functions. The generated code holds only generated names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from itertools import combinations
from typing import Any, Literal

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb

from tauzero.core.errors import ComputationError
from tauzero.numerics.precision import precision
from tauzero.symbolic.atoms import Memory, edge_of
from tauzero.symbolic.evaluation.balls import to_mpmath
from tauzero.symbolic.evaluation.functions import FUNCTIONS, is_impulse, special
from tauzero.symbolic.evaluation.integrals import quadrature_of

Backend = Literal["numpy", "mpmath"]

_FLOAT_BITS = 53
_LARGE_SHAPE = 30
_LARGEST_INTEGER = 2**31  # a product of two such still fits the integers of NumPy
_ARRAY_FUNCTIONS = {kind.__name__: function.array for kind, function in FUNCTIONS.items()}
_ARRAY_FUNCTIONS |= {name: special(name) for name in ("polygamma", "loggamma", "zeta")}  # from Gamma


def numeric_function(
    expressions: Sequence[sp.Expr], arguments: Sequence[sp.Expr], backend: Backend = "numpy"
) -> Callable[..., list[Any]]:
    """A function of `arguments`, passed one by one, that returns the list of values of `expressions`.

    An argument may be a symbol or a whole atom such as a `Lag`. A `Memory` that is not an argument is
    integrated with a checked error, point by point; it is NaN where it diverges or, in float64, where
    that check fails. With "mpmath" the working precision applies.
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
    impulses = (part for e in renamed for part in e.atoms(sp.DiracDelta, sp.Derivative) if is_impulse(part))
    plain = {sp.zoo: sp.nan, **dict.fromkeys(impulses, sp.S.Zero)}
    renamed = [e.xreplace(plain) for e in renamed]
    if backend == "mpmath":
        return sp.lambdify(variables, renamed, [backend], docstring_limit=0)
    settings = {"fully_qualified_modules": False, "inline": True, "allow_unknown_functions": True}
    printer = _printer_class()(settings)
    return sp.lambdify(variables, renamed, [_ARRAY_FUNCTIONS, "numpy"], printer, docstring_limit=0)


@cache
def _printer_class() -> Any:
    from sympy.printing.numpy import NumPyPrinter

    class Printer(NumPyPrinter):  # type: ignore[misc]
        """Code that takes any mix of arrays and scalars, and numbers of any size.

        SymPy's code for `and` and `or` stacks the operands, and so does not broadcast them. An integer beyond
        64 bits is an object to NumPy, which has no logarithm of it.
        """

        def _print(self, part: Any, **settings: Any) -> str:
            name = type(part).__name__
            if isinstance(part, sp.Rational):
                if max(abs(part.p), part.q) <= _LARGEST_INTEGER:
                    return str(part)
                return f"{self._module_format('numpy.float64')}('{float(part)!r}')"
            if isinstance(part, sp.And | sp.Or):
                function = self._module_format(f"numpy.logical_{name.lower()}")
                return reduce(lambda left, right: f"{function}({left}, {right})", map(self._print, part.args))
            if name == "log" and part.args[0].is_Rational and part.args[0] > 0:  # it may be beyond float64
                return f"({float(part)!r})"
            if name in _ARRAY_FUNCTIONS:
                return f"{name}({', '.join(map(self._print, part.args))})"
            return super()._print(part, **settings)

        def _print_Mul(self, product: sp.Mul) -> str:
            """By logarithms where a Gamma function is large: a sharp kernel's factors overflow."""
            powers = [factor.as_base_exp() for factor in product.args]
            gammas = {base: power for base, power in powers if isinstance(base, sp.gamma)}
            if not gammas or any(
                base.could_extract_minus_sign() for base, power in powers if not power.is_Number
            ):
                return super()._print_Mul(product)
            steep = [(base, power) for base, power in powers if not power.is_Number and base not in gammas]
            logs = [power * sp.log(base) for base, power in steep]
            logs += [power * sp.loggamma(base.args[0], evaluate=False) for base, power in gammas.items()]
            rest = sp.Mul(*(base**power for base, power in powers if power.is_Number and base not in gammas))
            every, least = self._module_format("numpy.all"), self._print(sp.Min(*(g.args[0] for g in gammas)))
            large = f"({self._print(rest)})*{self._print(sp.exp(sp.Add(*logs), evaluate=False))}"
            return f"({large} if {every}({least} > {_LARGE_SHAPE}) else {super()._print_Mul(product)})"

    return Printer


def _integral(memory: Memory, variables: list[sp.Symbol], backend: Backend) -> Callable[..., Any]:
    quadrature = quadrature_of(memory)
    arguments = numeric_function([quadrature.impulses, *quadrature.arguments], variables, backend)

    def integral(*values: Any) -> Any:
        impulses, *numbers = arguments(*values)
        if backend == "mpmath":
            with precision(mpmath.mp.prec):
                balls = [acb(n) if isinstance(n, mpmath.mpc) else arb(mpmath.mpf(n)) for n in numbers]
            ball = quadrature(balls, mpmath.mp.prec)
            return impulses + (to_mpmath(ball) if ball.is_finite() else mpmath.nan)
        if any(np.ndim(number) for number in numbers):
            points = np.broadcast(*numbers)
            return impulses + np.reshape([in_float64(point) for point in points], points.shape)
        return impulses + in_float64(numbers)

    def in_float64(numbers: Any) -> Any:
        balls = [acb(complex(n)) if np.iscomplexobj(n) else arb(float(n)) for n in numbers]
        try:
            ball = quadrature(balls, _FLOAT_BITS)
        except ComputationError:  # as for any other value that float64 cannot give
            return np.float64(np.nan)
        return np.complex128(complex(ball)) if isinstance(ball, acb) else np.float64(float(ball))

    return integral


def switches(expression: sp.Expr) -> list[sp.Expr]:
    """The expressions at whose zeros `expression` may fail to be smooth."""
    found = {edge_of(atom) for atom in expression.atoms(sp.Heaviside, sp.Abs, sp.sign, sp.Rel)}
    found |= {a - b for atom in expression.atoms(sp.Min, sp.Max) for a, b in combinations(atom.args, 2)}
    return list(sp.ordered(found))
