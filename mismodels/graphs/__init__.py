"""Graphs: the type, its sources and formats, and the problems posed on it."""
