"""How long computations report to their caller."""

import logging
from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the fraction done, from 0 to 1."""

notices = logging.getLogger("tauzero")
"""Passing remarks such as "compiling". The command line shows level INFO and above on standard error."""
