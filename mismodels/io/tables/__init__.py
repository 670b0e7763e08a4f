"""Tables from text, workbooks and DataFrames, and their parsers once the layout is detected."""
