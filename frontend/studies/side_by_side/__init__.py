"""Any runs beside one another. The page and the report show the same."""
