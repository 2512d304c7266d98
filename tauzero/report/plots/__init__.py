"""The released path of `tauzero.plots`, and of the modules in it."""

from tauzero.plots import *  # noqa: F403
from tauzero.plots import __path__ as __path__
