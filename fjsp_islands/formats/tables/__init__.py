"""Spreadsheets. A table goes one way: bytes, cells, meaning, builder.

`grids` and `workbooks` make cells of bytes. `table` finds the columns by the words in `headers`,
and `timebase` gives times their unit and dates. Each file in `kinds` hands one kind to the builder.
"""
