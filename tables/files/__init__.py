"""From the bytes of a file to rows of text, and from a cell to a number."""
