"""A basis from a name or a path, and from the several sources of a basis file."""
