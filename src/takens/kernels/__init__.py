"""What every compiled kernel builds on: the decorator and the vector type."""
