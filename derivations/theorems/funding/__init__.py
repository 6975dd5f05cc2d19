"""Theorems on premiums, reserves and valuation methods."""
