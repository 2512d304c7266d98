"""The released path of `theorems.claim.quantities`."""

from tauzero.theorems.claim.quantities import *  # noqa: F403
