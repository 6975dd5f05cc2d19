"""The formula book: one HTML file that needs no network."""
