"""One run of one method: its plan, its execution and its result."""
