"""The numbers within a year that need more than arithmetic: integrals, in ball arithmetic."""
