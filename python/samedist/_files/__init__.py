"""Samples from files as people save them.

Data flows one way: what was asked for (`inputs`), bytes (`source`), a grid of cells (`delimited`,
`workbooks`, `parquet`, then `units`), the names and rows of its table (`layout`, `summaries`), a
table with named columns (`table`), and the columns to test (`samples`, `features`).
"""
