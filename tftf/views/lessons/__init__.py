"""The lessons: YAML files in this folder and in a teacher's own, described in docs/teaching.md."""
