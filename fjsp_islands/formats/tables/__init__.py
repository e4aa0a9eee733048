"""Spreadsheets. A shop goes one way: `cells`, their `meaning`, `typed` tables, and the builder.

`schema` declares every table and column, and `shop_reader` joins the steps.
"""
