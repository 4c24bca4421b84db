"""Years that might as well have happened."""
