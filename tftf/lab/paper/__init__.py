"""`tftf reproduce`. Each experiment takes a Runner and returns a Table and a figure."""
