"""Webhooks: subscribing, the guard on addresses, and delivery."""
