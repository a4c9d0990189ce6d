"""Results for people: terminal text, plots, tables and the HTML report. It computes nothing."""
