"""What a paper needs of a whole cohort: its baseline table, participant flow and workbook."""
