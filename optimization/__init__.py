"""Turns projects into cases, queues and stores their runs, and holds the engine that solves them."""
