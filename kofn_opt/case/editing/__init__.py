"""What-ifs: changes to a document, made before it is checked."""
