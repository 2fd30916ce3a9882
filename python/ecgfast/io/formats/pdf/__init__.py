"""ECGs in vector PDFs, recovered from the drawing itself."""
