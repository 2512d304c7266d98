"""The released path of `language.lowering.past`."""

from tauzero.language.lowering.past import *  # noqa: F403
