"""Holding methods against one another: verify, compare, studies and reports."""
