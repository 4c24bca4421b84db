"""A report to hand over: one HTML file, or a workbook."""
