"""From a review table to scores, reasons and verdicts."""
