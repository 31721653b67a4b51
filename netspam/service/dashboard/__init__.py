"""What pages need to read and the API does not."""
