"""The kinds of model that a forecast mixes, and how each is chosen."""
