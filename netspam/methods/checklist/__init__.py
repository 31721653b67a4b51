"""The checklist for promotion and defamation."""
