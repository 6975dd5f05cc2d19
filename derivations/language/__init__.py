"""The language of claims and derivation files. Text is parsed, and never run as code."""
