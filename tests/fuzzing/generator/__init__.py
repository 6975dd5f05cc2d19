"""Derivations as text: true statements, transformed, and often spoilt."""
