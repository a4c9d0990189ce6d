"""A document through the schema and the rules between its keys."""
