"""What every layer shares: errors, limits, files and workers. Nothing here knows a delay equation."""

__version__ = "0.1.0"
