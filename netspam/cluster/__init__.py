"""Batch scoring on Dask distributed, with the signal code of the single machine.

    parts -> intake (by id, by reviewer, by product) -> stages of signals -> copies, rings and
    campaigns -> learning from a bounded training sample -> results, in the order of the input

`run.Run` leads for a folder of files, and `service.partitioned` for a store. `workers` is the only
module that knows Dask; `in_process` stands in for it.
"""
