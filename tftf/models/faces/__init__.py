"""Words for faces: the attributes, the captions written from them, and reading a prompt."""
