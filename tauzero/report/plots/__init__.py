"""The released path of `tauzero.plots`, and of the modules in it."""

from tauzero import plots
from tauzero.plots import FORMATS, has_plot, image, own_text, plot

__all__ = ["FORMATS", "has_plot", "image", "own_text", "plot"]
__path__.extend(plots.__path__)
