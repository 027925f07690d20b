"""The result of a run, its history and its file."""
