"""The mathematics of the method. It needs torch and numpy, and no other part of the package."""
