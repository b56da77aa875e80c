"""When the dynamics changed."""
