"""Reads a file's rows, and takes them through the actions."""
