"""From stored runs to a report: its tables, its charts, and the files that hold them."""
