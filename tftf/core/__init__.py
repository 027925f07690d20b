"""The method itself. It needs torch and numpy alone, and imports none of its siblings."""
