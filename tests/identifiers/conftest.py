from tests.api.conftest import client, database_url, open_client, service
from tests.cluster.conftest import cluster, on_cluster, score

__all__ = ["client", "cluster", "database_url", "on_cluster", "open_client", "score", "service"]
