"""Shows any runs side by side. The page and the report use the same tables and charts."""
