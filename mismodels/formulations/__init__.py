"""Pyomo builders, one module for each family, each beside its decoder."""
