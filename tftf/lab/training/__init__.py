"""Data readers and the recipes that produce assets/."""
