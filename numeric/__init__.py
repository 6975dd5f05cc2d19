"""Lambdifying, and what runs on it."""
