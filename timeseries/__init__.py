"""Reads, stores and converts dated records, and defines the units, time steps and input errors that all apps share."""
