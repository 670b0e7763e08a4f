"""Checking and comparing methods: verify, audit, compare, studies and reports."""
