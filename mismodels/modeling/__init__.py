"""Solves formulations: builds the Pyomo model, runs a solver, decodes sets and checks bounds."""
