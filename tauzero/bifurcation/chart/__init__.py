"""Stability in two parameters: boundaries by continuation, checked against counts on a grid."""
