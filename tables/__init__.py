"""The basis type, the built-in bases and the file readers."""
