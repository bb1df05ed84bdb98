"""Reads and writes users' files: archives, encodings, tables, workbooks, cells and dates."""
