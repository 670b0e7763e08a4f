"""The types that all methods share: request, problem, instance, run and result."""
