"""Batch scoring on Dask distributed, with the signal code of the single machine.

    parts -> intake (by id, by reviewer, by product) -> rounds of signals -> copies, rings and
    campaigns -> learning from a bounded lesson -> results, in the order of the input

`run.Run` leads; `workers` is the only module that knows Dask.
"""
