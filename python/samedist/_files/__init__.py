"""Samples from files as people save them.

Data flows one way: bytes (`source`), a grid of cells (`delimited`, `workbooks`, `parquet`), a table
with named columns (`layout`, `table`), and the columns to test (`samples`, `features`).
"""
