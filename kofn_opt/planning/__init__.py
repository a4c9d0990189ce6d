"""From a case to a result: picks the solvers, hands the searches their bounds, and keeps the records."""
