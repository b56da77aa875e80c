"""All measures on one recording, and what they say together."""
