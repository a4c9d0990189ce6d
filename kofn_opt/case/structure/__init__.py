"""The tables and keys that a case may have, and the value that each takes."""
