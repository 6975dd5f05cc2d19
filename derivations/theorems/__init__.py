"""The theorems of the catalogue, one topic a file. A topic has the name of its formulas' file."""
