"""Finds the rows, columns and times of a table, whoever wrote it."""
