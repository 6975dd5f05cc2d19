"""Premiums, reserves and valuation methods, each written once for any promise."""
