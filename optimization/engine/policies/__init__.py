"""Policies: rules that are fitted on training years, and decide without knowing the future."""
