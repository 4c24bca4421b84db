"""Holds the methods, with one folder for each family. `method_table` lists them."""
