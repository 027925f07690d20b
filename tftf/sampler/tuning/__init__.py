"""How a run on a user's flow and likelihood chooses the settings that were left automatic."""
