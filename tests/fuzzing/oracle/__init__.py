"""What a text is worth on a table, by direct sums. Nothing here imports Zinsfuss or SymPy."""
