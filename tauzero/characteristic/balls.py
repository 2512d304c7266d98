"""The names of `symbolic.balls`, for the modules that import them from here."""

from tauzero.symbolic.balls import (
    WORKING_BITS,
    Ball,
    BallFunction,
    EnclosureError,
    ball_function,
    interval,
    precision,
    rounded_up,
    to_ball,
    to_mpmath,
)

__all__ = [
    "WORKING_BITS",
    "Ball",
    "BallFunction",
    "EnclosureError",
    "ball_function",
    "interval",
    "precision",
    "rounded_up",
    "to_ball",
    "to_mpmath",
]
