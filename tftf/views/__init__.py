"""Everything that shows a run and needs no server. The player and the exports share these files."""
