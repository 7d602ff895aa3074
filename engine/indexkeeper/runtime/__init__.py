"""The loop that reads, applies and commits, and the ways back through its journal."""
