"""Models of what follows a state, a file for each; and the held-out comparison of two."""
