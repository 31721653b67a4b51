"""The report as one HTML file, and the charts and templates that the dashboard shares."""
