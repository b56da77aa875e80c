"""Files: recordings in, vectors and saved models out."""
