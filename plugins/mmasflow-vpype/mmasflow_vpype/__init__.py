"""`vpype read in.svg mmasflow write out.svg`: less travel for a plotter or a laser."""
