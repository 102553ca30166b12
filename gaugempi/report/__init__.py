"""report.html with its figures and tables, made from results.json and analysis.h5 alone."""
