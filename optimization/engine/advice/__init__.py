"""From a policy and today's state to a release, and to an outlook."""
