"""The browser animation, and the messages that feed it."""
