from tauzero.document import blocks
from tauzero.document.blocks import Formula  # noqa: F401  # ALIAS: use tauzero.document.blocks.Formula

Subject = object  # ALIAS: use nothing
Display = lambda formulas, *_: blocks.Display(formulas)  # noqa: E731  # ALIAS: use blocks.Display
