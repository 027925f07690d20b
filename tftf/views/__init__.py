"""All that is shown of a run, with no server. The modules beside this one serve every medium."""
