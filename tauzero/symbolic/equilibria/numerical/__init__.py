"""Solutions of the equations that elimination leaves."""
