"""From text to a Model: decoding, the grammar, and the checks that name a mistake and its place."""

from tauzero.language.building import extend, read_expression
from tauzero.language.compatibility import integral_text, is_met, stage_warnings, with_stage_conditions
from tauzero.language.loading import bundled_names, load, parse, remarks
from tauzero.language.syntax.spelling import number_text

__all__ = [
    "bundled_names",
    "extend",
    "integral_text",
    "is_met",
    "load",
    "number_text",
    "parse",
    "read_expression",
    "remarks",
    "stage_warnings",
    "with_stage_conditions",
]
