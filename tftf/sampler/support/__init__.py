"""What every part needs of the machine: its devices, memory, files and optional libraries."""
