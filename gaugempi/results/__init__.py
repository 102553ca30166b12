"""The entries of results.json, as plain dictionaries; see docs/output.md."""
