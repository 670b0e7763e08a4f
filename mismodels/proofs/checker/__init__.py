"""The proof checker: exact, with no solver, and with none of the provers' code.

To audit it, read `lines`, `statement`, `steps`, `replay` and `exhaust`, in that order, beside
docs/proofs.md. The first three use Python's integers and the standard library alone.
"""
