"""The stated limits on input. Each lies well above real use; past one, the refusal is immediate."""

from tauzero.core.errors import InputError, Location

MAX_TEXT_BYTES = 1_048_576
MAX_STATES = 200
MAX_NESTING = 100
MAX_EXPONENT = 1_000  # of a power; 1e-1000 and x^1000 are the extremes that may be written
MAX_NUMBER_DIGITS = 4_000  # of an exact numerator or denominator
MAX_EXPANSION = 200_000  # operations that definitions and functions may add to a model when expanded
MAX_DIGITS = 1_000
MAX_OUTPUT_POINTS = 5_000_000
MAX_ROOTS = 10_000


def check_digits(digits: int | None) -> None:
    """Refuse a `digits` option that is not a whole number within the limit."""
    if digits is not None and not (isinstance(digits, int) and 1 <= digits <= MAX_DIGITS):
        raise InputError(f"--digits must be a whole number from 1 to {MAX_DIGITS}, not {digits}.")


def check_expansion(count: int, at: Location | None) -> None:
    if count > MAX_EXPANSION:
        raise InputError(f"the definitions expand too far: the limit is {MAX_EXPANSION:,} operations.", at)


def check_state_count(count: int, at: Location | None) -> None:
    if count > MAX_STATES:
        raise InputError(f"the model has too many states: the limit is {MAX_STATES}.", at)
