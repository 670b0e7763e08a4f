"""Dynamic programming over a tree decomposition: the optimum, counts, marginals and samples.

`planning` chooses a decomposition of a `BinaryModel`, `program` turns it into bit masks, and
`tables` runs those. `optimum`, `counting` and `sampling` evaluate that run in their own semirings.
"""
