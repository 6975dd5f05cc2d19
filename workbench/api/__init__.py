"""What the public names do. Each is a thin front for the layers beneath."""
