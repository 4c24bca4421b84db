"""The help inside the product."""
