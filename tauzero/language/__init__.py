"""From text to a Model: decoding, the grammar, and the checks that name a mistake and its place."""

from tauzero.language.building import extend, number_text, read_expression
from tauzero.language.loading import bundled_names, load, parse, remarks

__all__ = ["bundled_names", "extend", "load", "number_text", "parse", "read_expression", "remarks"]
