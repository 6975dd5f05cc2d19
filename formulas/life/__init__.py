"""Annuities and insurances on one or two lives."""
