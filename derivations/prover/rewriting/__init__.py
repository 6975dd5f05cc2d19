"""Normal forms, and the exact algebra on them."""
