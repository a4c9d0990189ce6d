"""Results as files and flat tables: JSON, CSV, workbooks and the buy list."""
