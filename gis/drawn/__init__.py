"""Reads a drawing as it is, so that water can only go where its lines lead."""
