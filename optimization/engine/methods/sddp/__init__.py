"""Holds stochastic dual dynamic programming, which gives a policy for any network."""
