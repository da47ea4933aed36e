"""One module for each kind of table. Each function returns a ``Table``, and writes nothing."""
