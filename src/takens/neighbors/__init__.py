"""The exact, Theiler-aware neighbour search, and the threads that it runs on."""
