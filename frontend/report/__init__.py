"""Makes a report that can be handed to others, as one HTML file or as a workbook."""
