"""Makes the summaries, indices, tables and charts of a simulation."""
