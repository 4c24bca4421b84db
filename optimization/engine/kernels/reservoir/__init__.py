"""The compiled loops for one reservoir."""
