"""Characteristic roots: counted, located, refined and certified."""

from tauzero.characteristic.spectrum.finding import (
    CERTIFIED_STATES,
    Certificate,
    certify_roots,
    count_unstable,
    find_roots,
    refuse_too_many,
    rightmost,
)

__all__ = [
    "CERTIFIED_STATES",
    "Certificate",
    "certify_roots",
    "count_unstable",
    "find_roots",
    "refuse_too_many",
    "rightmost",
]
