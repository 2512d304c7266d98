"""The public names that need heavy libraries. Each is imported when it is first used.

Type checkers and editors read the imports, and Python reads `_HOMES`. A test holds the two together.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tauzero.analysis.analyze import Analysis as Analysis
    from tauzero.analysis.catalogue import Catalogue as Catalogue
    from tauzero.analysis.catalogue import Starter as Starter
    from tauzero.analysis.chart import Chart as Chart
    from tauzero.analysis.check import Understanding as Understanding
    from tauzero.analysis.convert import Conversion as Conversion
    from tauzero.analysis.delays import Delays as Delays
    from tauzero.analysis.delays import EquilibriumDelays as EquilibriumDelays
    from tauzero.analysis.derive import Derivation as Derivation
    from tauzero.analysis.lyapunov import Lyapunov as Lyapunov
    from tauzero.analysis.orbits import Orbits as Orbits
    from tauzero.analysis.roots import EquilibriumRoots as EquilibriumRoots
    from tauzero.analysis.roots import Roots as Roots
    from tauzero.analysis.simulate import Trajectory as Trajectory
    from tauzero.analysis.sweep import Sweep as Sweep
    from tauzero.analysis.threshold import Threshold as Threshold
    from tauzero.analysis.verify.result import ClaimResult as ClaimResult
    from tauzero.analysis.verify.result import Verification as Verification
    from tauzero.derivation import TypesetDerivation as TypesetDerivation
    from tauzero.language.from_sympy import from_sympy as from_sympy
    from tauzero.plots import plot as plot
    from tauzero.report.export import html as html
    from tauzero.report.export import latex as latex
    from tauzero.report.export import save as save
    from tauzero.symbolic.model import Model as Model
else:
    _HOMES = {
        "analysis.analyze": "Analysis", "analysis.catalogue": "Catalogue Starter", "analysis.chart": "Chart",
        "analysis.check": "Understanding", "analysis.convert": "Conversion",
        "analysis.delays": "Delays EquilibriumDelays", "analysis.derive": "Derivation",
        "analysis.lyapunov": "Lyapunov", "analysis.orbits": "Orbits",
        "analysis.roots": "EquilibriumRoots Roots", "analysis.simulate": "Trajectory",
        "analysis.sweep": "Sweep", "analysis.threshold": "Threshold",
        "analysis.verify.result": "ClaimResult Verification", "derivation": "TypesetDerivation",
        "language.from_sympy": "from_sympy", "plots": "plot", "report.export": "html latex save",
        "symbolic.model": "Model",
    }  # fmt: skip

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(import_module(f"tauzero.{home}"), name))
        raise AttributeError(f"module 'tauzero' has no attribute '{name}'")
