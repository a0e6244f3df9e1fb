"""Reading an exported workbook with a library that did not write it."""

import pandas as pd


def read_explained(path):
    """Every sheet, once it is clear that Contents lists each, and Columns explains each column."""
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    assert list(sheets["Contents"]["Sheet"]) == list(sheets)
    explained = sheets["Columns"].dropna(subset="Meaning")
    headers = [(name, header) for name, table in sheets.items() for header in table]
    assert list(zip(explained["Sheet"], explained["Column"], strict=True)) == headers
    return sheets
