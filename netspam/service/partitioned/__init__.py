"""The store as the cluster's partitions, for jobs that read all of it.

    reading -> the cluster's stages, in this process or on Dask -> results, audit, model trial

`PartitionedStore` leads and alone touches the database; `tasks` run where the partitions are.
"""

from netspam.service.partitioned.planning import is_needed, is_too_large, rows_in_memory
from netspam.service.partitioned.store import PartitionedStore, opened

__all__ = ["PartitionedStore", "is_needed", "is_too_large", "opened", "rows_in_memory"]
