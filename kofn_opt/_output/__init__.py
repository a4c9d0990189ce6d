"""What every layer needs to write for people: whole files, readable numbers and safe text."""
