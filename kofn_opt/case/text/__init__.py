"""The text of a case file: its syntax, where each key stands, and how a mistake is pointed out."""
