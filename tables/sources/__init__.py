"""One module for each kind of source that a basis can come from."""
