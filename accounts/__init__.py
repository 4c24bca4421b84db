"""Holds users, their projects and roles, sign-in, and quotas."""
