"""Symbols, nodes and the constructors that every formula is built from."""
