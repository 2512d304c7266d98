"""The released path of the function that draws an analysis."""

from tauzero.plots.drawers import draw as draw
