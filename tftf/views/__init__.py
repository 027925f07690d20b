"""What the page, the command and the exports all show, in no one medium."""
