"""Dynamic programming over a tree decomposition: the optimum, counts, marginals and samples.

`planning` chooses a decomposition of a `Model`, `program` turns it into bit masks, and `tables`
runs those. `optimum`, `counting` and `sampling` evaluate the same run in their own semirings.
"""
