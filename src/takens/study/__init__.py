"""What is known of one recording, each fact computed once."""
