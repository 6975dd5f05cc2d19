"""Short closed forms that are fitted to a quantity. `verify.interest` bounds their errors."""
