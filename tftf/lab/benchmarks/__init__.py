"""`tftf bench`. Each benchmark takes `quick` and returns a Table."""
