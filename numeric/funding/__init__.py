"""Plans, and the reserves of one member or many."""
