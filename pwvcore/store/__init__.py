"""The DuckDB workspace: cohorts, runs and caches. All SQL lives here."""
