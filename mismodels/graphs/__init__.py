"""The graph type, built-in graphs, and basic graph algorithms."""
