"""One setting varied over values, and each value run with many seeds."""
