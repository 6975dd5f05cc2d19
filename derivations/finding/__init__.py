"""Finding identities: guess them from exact values on random tables, then have them proved."""
