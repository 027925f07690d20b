"""From a picture as people bring it to a sketch, for the command and the page alike."""
