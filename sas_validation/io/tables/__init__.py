"""The layout of text, workbooks and DataFrames: matrices, edge lists, spike lists and trial tables."""
