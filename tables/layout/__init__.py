"""From rows of text to columns by age: where they stand, what they hold, which is meant."""
