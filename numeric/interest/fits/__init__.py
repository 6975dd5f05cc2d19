"""Short closed forms that are fitted to a value. `bounds` then bounds their errors."""
