"""Plans one run of one method, carries it out, and holds its result."""
