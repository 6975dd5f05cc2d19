"""The fuzzer for users' own models, columns and lives, with a generator and oracle of its own."""
