"""Expressions in conventional notation."""
