"""Detect an input's format and layout, and record the evidence. No graph is built here."""
