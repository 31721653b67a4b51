"""Tables, queries and migrations. Functions take a connection; the caller owns the transaction."""
