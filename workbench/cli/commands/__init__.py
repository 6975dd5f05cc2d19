"""One module for each subject. Its `app` holds the commands, and is found without wiring."""
