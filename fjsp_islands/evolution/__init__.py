"""One island: its population, operators, local search and generation loop. No Ray in here.

The records that islands exchange (`solution`, `messages`, `archive`, `plan`) import no kernel,
so a coordinator can use them without loading numba.
"""
