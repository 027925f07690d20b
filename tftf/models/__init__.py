"""Flows, classifiers and their weight files."""
