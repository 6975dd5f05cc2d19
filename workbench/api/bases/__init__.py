"""Finding a basis, looking at it, and auditing it."""
