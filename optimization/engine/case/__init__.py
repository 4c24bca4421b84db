"""Reading, checking and describing a case."""
