"""What the pages and forms of all features share."""
