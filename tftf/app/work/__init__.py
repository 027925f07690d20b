"""A server's queues, and the processes that do their work. None of it knows Gradio."""
