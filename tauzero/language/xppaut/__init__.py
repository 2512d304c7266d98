"""XPPAUT's `.ode` files, read into the same statements as a `.dde` file.

The rules are those of XPPAUT's manual, checked against XPPAUT 6.11. Where that program reads a formula
otherwise than mathematics does, the author's intent is unknown, and the formula is refused.
"""

from tauzero.language.xppaut.lines import looks_like_xppaut
from tauzero.language.xppaut.statements import read_xppaut

__all__ = ["looks_like_xppaut", "read_xppaut"]
