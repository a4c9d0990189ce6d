"""What is said about each kind of result, as blocks that the terminal, a notebook and the report all show."""
