"""NetSpam over HTTP: thin routes over `netspam.service`."""
