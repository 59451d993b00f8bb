"""All that is particular to the paper: its layouts, and its printed values.

`published.csv` holds the 1,071 numbers of Tables 1-11 of E. Sousa, C. Tablino-Possio, R. Krause
and S. Serra-Capizzano, arXiv:2312.16485. They are only ever compared with, never computed from.
"""
