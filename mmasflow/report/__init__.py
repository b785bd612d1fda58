"""Progress, comparisons, plots and pages."""
