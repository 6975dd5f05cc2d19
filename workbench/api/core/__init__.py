"""What all public functions share: options, notes, results, and reading what users give."""
