"""A quantity as a function of the rate: its expansions, cash flows and sensitivities."""
