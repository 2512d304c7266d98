"""The released path of `numerics.precision`."""

from tauzero.numerics.precision import *  # noqa: F403
