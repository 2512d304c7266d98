"""What every layer shares: errors, limits, results and file writing. Nothing here knows a model."""
