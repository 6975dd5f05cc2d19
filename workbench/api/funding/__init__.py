"""Reserves of members under a plan, and the future of a fund."""
