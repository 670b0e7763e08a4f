"""Solver adapters. They know Pyomo models and profiles, and no formulation by name."""
