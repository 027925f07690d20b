"""`tftf reproduce`. Each experiment takes a Lab and returns a Table and a figure."""
