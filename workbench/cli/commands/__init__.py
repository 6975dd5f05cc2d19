"""A module for each subject. Its docstring is the heading of its commands in --help."""
