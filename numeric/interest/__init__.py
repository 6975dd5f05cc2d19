"""A value as a function of the rate: closed forms, bounds, cash flows and sensitivities."""
