"""Perfect foresight for a network, by convex programming."""
