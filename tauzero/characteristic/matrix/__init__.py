"""The characteristic matrix, in float64 and in ball arithmetic."""
