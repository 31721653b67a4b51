from tests.store.databases import database_url, service

__all__ = ["database_url", "service"]
