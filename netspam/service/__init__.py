"""The use cases, shared by the command line, the API and the dashboard. They own transactions."""
