"""What the charts of results and policies show."""
