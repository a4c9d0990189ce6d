"""From a case to a result: one module for each question, and `methods` to choose how it is answered."""
