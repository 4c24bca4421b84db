"""Turns a policy and today's state into a release and an outlook."""
